// The sparse way to an inverse factor.
#pragma once

#include <optional>

#include "worker/solvers/algebra/congruence.h"
#include "worker/solvers/basis/overlap.h"

namespace quadmul {

// Z with Zᵀ·S·Z close to I.
struct Factor {
  Transform z;
  // ‖Zᵀ·S·Z − I‖ as it was measured, and a bound on it.
  double residual;
  double bound;
};

struct FactorTolerance {
  double bound;
  // The part of the bound that is allowed for the error of measuring it.
  double measuring;
  // The largest error bound of the last step's products.
  double sigma;
};

// A factor of overlap.matrix() that meets the tolerance, or else the best that rounding allows. A
// guess that meets it is returned as it is. Throws kInvalidArgument unless S is positive definite.
Factor RefineFactor(Algebra& algebra, const Overlap& overlap, const std::optional<Matrix>& guess,
                    const FactorTolerance& tolerance);

}  // namespace quadmul
