// Sums and transposes.
#pragma once

#include <vector>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// The sum of `terms`, added in their order. There is at least one, and the sum is stored.
Outcome Combine(Context& context, const std::vector<Term>& terms, Finishing finishing = {});

inline Matrix Sum(Context& context, const std::vector<Term>& terms) {
  return Combine(context, terms).matrix;
}

Matrix Transpose(Context& context, const Matrix& a);
Matrix Conjugate(Context& context, const Matrix& a);
// The conjugate transpose.
Matrix Adjoint(Context& context, const Matrix& a);
// −a, for a real `a`. It is much faster than a Sum.
Matrix Negative(Context& context, const Matrix& a);

// The outcome that has these two parts. With `symmetric`, they were mirrored.
Outcome JoinParts(const Outcome& real, const Outcome& imaginary, bool symmetric);

}  // namespace quadmul
