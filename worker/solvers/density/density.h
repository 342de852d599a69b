#pragma once

#include "worker/solvers/density/request.h"

namespace quadmul {

// The density matrices, by the way that the request asks for or by the faster one. Throws
// kInvalidArgument if an S is not positive definite, if there is neither a gap nor a temperature,
// or if the tolerance cannot be proven.
Densities FindDensities(Algebra& algebra, const DensityRequest& request);

}  // namespace quadmul
