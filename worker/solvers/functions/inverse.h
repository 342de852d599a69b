#pragma once

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// The inverse of the symmetric `a`, whose eigenvalues have their magnitudes in `sizes`. It takes
// more products than a series, but its error is only about that of rounding the result.
Approximation InverseByIteration(Algebra& algebra, const Matrix& a, Interval sizes,
                                 double tolerance);

}  // namespace quadmul
