// A product of complex matrices as two real ones, each with twice the inner dimension:
//
//     Re(A·B) = [Re A, −Im A] · [Re B; Im B]        Im(A·B) = [Re A, Im A] · [Im B; Re B]
//
// So each part is planned, summed and stored once, and the leaves know nothing of it.
#pragma once

#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/multiply.h"

namespace quadmul {

bool HasComplexMatrix(const ProductSum& sum);

// One part of a sum, as a sum of real matrices.
struct SumPart {
  ProductSum sum;
  // The factors only refer to the tiles of these.
  std::vector<Matrix> owners;

  // Whether it is zero for lack of blocks.
  bool empty() const { return sum.a.blocks() == 0 && sum.addends.empty(); }
};

// It copies one imaginary part.
SumPart RealPartOf(Context& context, const ProductSum& sum);
SumPart ImaginaryPartOf(Context& context, const ProductSum& sum);

}  // namespace quadmul
