// A product of complex matrices as two real ones, each with twice the inner dimension:
//
//     Re(A·B) = [Re A, −Im A] · [Re B; Im B]        Im(A·B) = [Re A, Im A] · [Im B; Re B]
//
// So each part is planned, summed and stored once, and the leaves know nothing of it. B has row
// strips already, and the pattern is real.
#pragma once

#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/multiply.h"

namespace quadmul {

bool HasComplexMatrix(const ProductSum& sum);

// One part of a sum, as a sum of real matrices. The first copies one imaginary part.
ProductSum RealPartOf(Context& context, const ProductSum& sum);
ProductSum ImaginaryPartOf(Context& context, const ProductSum& sum);

// A sum of any form as a plain one, whose b has row strips.
ProductSum InPlainForm(Context& context, ProductSum sum);

// a · b − b · a as the one product [a, b] · [b; −a], with row strips, or with `anti` their sum. `a`
// is symmetric.
ProductSum CommutatorOf(Context& context, const Matrix& a, const Matrix& b, bool anti);

}  // namespace quadmul
