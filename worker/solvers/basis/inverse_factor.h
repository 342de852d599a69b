#pragma once

#include <optional>
#include <string>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/basis/overlap.h"

namespace quadmul {

// Z with Zᵀ·S·Z close to I.
struct Factor {
  Matrix z;
  // ‖Zᵀ·S·Z − I‖ as it was measured, and a bound on it.
  double residual;
  double bound;
  // A bound on Z's spectral norm.
  double norm;
};

// What RefineFactor aims at.
struct FactorAim {
  double bound;
  // The part of the bound that is allowed for the error of measuring it.
  double measuring;
  // The largest error bound of the last step's products.
  double sigma;
};

// A factor of overlap.matrix() that meets the aim, or else the best that rounding allows. A guess
// that meets the aim is returned as it is. Throws kInvalidArgument unless S is positive definite.
Factor RefineFactor(Algebra& algebra, const Overlap& overlap, const std::optional<Matrix>& guess,
                    const FactorAim& aim);

// The condition number of overlap.matrix(), from above, and those words for a message.
inline double ConditionOf(const Overlap& overlap, const Factor& factor) {
  return overlap.norm() * factor.norm * factor.norm;
}
std::string DescribeCondition(double condition);

// A factor of the symmetric `s` itself, judged by the tolerance.
Factor InverseFactor(Algebra& algebra, const Matrix& s, const std::optional<Matrix>& guess,
                     const Tolerance& tolerance);

}  // namespace quadmul
