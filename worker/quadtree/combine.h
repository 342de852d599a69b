// Sums and transposes.
#pragma once

#include <vector>

#include "worker/quadtree/builder.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"

namespace quadmul {

// The sum of `terms`, added in their order. There is at least one.
Outcome Combine(Context& context, const std::vector<Term>& terms, Finishing finishing = {});

inline Matrix Sum(Context& context, const std::vector<Term>& terms) {
  return Combine(context, terms).matrix;
}

// ‖a − b‖, without storing the difference.
inline double Distance(Context& context, const Matrix& a, const Matrix& b) {
  return Combine(context, {{1, a}, {-1, b}}, {.norm_only = true}).norm;
}

// The same from half of the tiles. Both are symmetric.
inline double SymmetricDistance(Context& context, const Matrix& a, const Matrix& b) {
  return Combine(context, {{1, a}, {-1, b}}, {.symmetric = true, .norm_only = true}).norm;
}

Matrix Transpose(Context& context, const Matrix& a);

}  // namespace quadmul
