#pragma once

#include "worker/solvers/algebra.h"

namespace quadmul {

struct Factor {
  Matrix z;
  // ‖Zᵀ·S·Z − I‖, to within sigma / 8.
  double residual;
};

// Z with Zᵀ·S·Z = I. Throws kInvalidArgument unless S is symmetric and positive definite.
Factor InverseFactor(Algebra& algebra, const Matrix& s, double sigma);

}  // namespace quadmul
