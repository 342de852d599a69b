// Sums and transposes.
#pragma once

#include <algorithm>
#include <cmath>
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
// −a, for a real `a`. Unlike a Sum, it moves nothing between ranks.
Matrix Negative(Context& context, const Matrix& a);

// What one part of a complex matrix may lose, once the other has lost `used`. They add in squares.
inline double BudgetLeft(double budget, double used) {
  return used > 0 ? budget * std::sqrt(std::max(1 - (used / budget) * (used / budget), 0.0))
                  : budget;
}

// The outcome that has these two parts. With `symmetric`, they were mirrored.
Outcome JoinParts(const Outcome& real, const Outcome& imaginary, bool symmetric);

}  // namespace quadmul
