// The energy-weighted density W, from F and its density D. Errors are measured as D's is, and in
// the unit of F.
#pragma once

#include <optional>

#include "worker/solvers/basis/basis.h"

namespace quadmul {

// The matrices are in the basis' scale, and so is W.
struct WeightingProblem {
  const Basis& basis;
  Matrix f;
  Approximation d;
  // At least the magnitude of every eigenvalue.
  double largest_level;
  // For the products together.
  double sigma;
};

// D·F·D, if the exact D is a projector. Unlike the other, it does not weigh D's error by the
// energies of far empty states.
Approximation WeighProjector(Algebra& algebra, const WeightingProblem& problem);
// The symmetric part of D·F·S⁻¹, at least where a pattern with symmetric places has entries.
Approximation WeighDensity(Algebra& algebra, const WeightingProblem& problem,
                           const std::optional<Matrix>& pattern);

// The same for matrices as the user gives them. D is taken to be within `d.error` of F's density,
// with a warning if it plainly is not.
Approximation EnergyWeighted(Algebra& algebra, const Matrix& f, const Approximation& d,
                             std::optional<GivenOverlap> overlap, std::optional<double> drop_below,
                             const std::optional<Matrix>& pattern);

}  // namespace quadmul
