// Density matrices at a finite temperature.
#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/density/density.h"

namespace quadmul {

struct Ensemble {
  // k·T, in F's unit. Positive.
  double temperature;
  // The chemical potential, or else the weighted number of occupied states.
  std::optional<double> mu;
  double occupied;
};

// The problems' `occupied` and their hints at the gap are not read. There is no chemical potential
// if every state is empty or full. Throws kInvalidArgument if the tolerance cannot be proven.
Densities FermiDiracDensities(Algebra& algebra, const std::vector<DensityProblem>& problems,
                              const Ensemble& ensemble, double tolerance);

}  // namespace quadmul
