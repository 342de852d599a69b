#pragma once

#include "worker/solvers/density/request.h"

namespace quadmul {

// The dense way, for all problems side by side. Its bounds are what rounding may have done.
Densities DenseDensities(Algebra& algebra, const DensityRequest& request, StageClock& clock);

}  // namespace quadmul
