// Occupies states whose eigenvalues are all known, to within rounding.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "worker/solvers/density/dense_problem.h"

namespace quadmul {

struct DenseSpectrum {
  double largest() const { return levels.empty() ? 0 : std::max(-levels.front(), levels.back()); }

  std::vector<double> levels;
  DenseProblem::Check check;
};

struct DenseOccupations {
  std::vector<double> occupations;
  // How far the rounding of eigenvalues and vectors may have moved the density.
  double error = 0;
  double entropy = 0;
  std::optional<Interval> homo;
  std::optional<Interval> lumo;
};

struct DenseFilling {
  std::vector<DenseOccupations> each;
  std::optional<double> mu;
};

// Throws kInvalidArgument if there are too few states, or neither a gap nor a temperature.
DenseFilling FillDense(Runtime& runtime, const DensityRequest& request,
                       const std::vector<DenseSpectrum>& spectra);

}  // namespace quadmul
