#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/algebra/tolerance.h"

namespace quadmul {

// F·x = λ·S·x, with what is known of it. F and S are symmetric.
struct DensityProblem {
  Matrix f;
  std::optional<Matrix> s;
  uint64_t occupied;
  // Guesses, which need not be good.
  std::optional<Matrix> factor;
  std::optional<double> homo;
  std::optional<double> lumo;
  bool energy_weighted = false;
  // What each of its states counts for, if several problems of one size share their electrons.
  double weight = 1;
};

struct DensityMatrix {
  Matrix d;
  // At least ‖S^½·(D − exact)·S^½‖.
  double error_bound;
  // They hold the eigenvalues on both sides of the gap, if there is one.
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
  // D·F·D, if it was asked for.
  std::optional<Matrix> energy_weighted;
  // S's inverse factor, unless the one that was given served, and ‖Zᵀ·S·Z − I‖.
  std::optional<Matrix> new_factor;
  std::optional<double> factor_residual;
};

// For problems that share their electrons.
struct Densities {
  std::vector<DensityMatrix> each;
  // Over all of them, at zero temperature.
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
  std::optional<double> chemical_potential;
  // The weighted sum of −f·ln f − (1 − f)·ln(1 − f) over the occupations f.
  double entropy = 0;
};

// The sum of the weights.
double WeightOf(const std::vector<DensityProblem>& problems);

// The projector on the `occupied` lowest states, judged by the tolerance. Throws kInvalidArgument
// if S is not positive definite, or if no gap above those states can be proven.
DensityMatrix Density(Algebra& algebra, const DensityProblem& problem, const Tolerance& tolerance);

}  // namespace quadmul
