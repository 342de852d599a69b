// Density matrices of several problems that share their electrons, at zero temperature.
#pragma once

#include <vector>

#include "worker/solvers/density/density.h"

namespace quadmul {

// Whether two problems have the same overlap matrix, and the same guess at its factor.
bool SharesBasis(const DensityProblem& a, const DensityProblem& b);

// Whether the weighted count `occupied` leaves every state empty, or every state full.
bool FillsNoneOrAll(const std::vector<DensityProblem>& problems, double occupied);

// The projectors on all states below one level, which together hold `occupied`. The problems' own
// `occupied` is not read. Throws kInvalidArgument unless a common gap and the tolerance are proven.
Densities GappedDensities(Algebra& algebra, const std::vector<DensityProblem>& problems,
                          double occupied, double tolerance);

}  // namespace quadmul
