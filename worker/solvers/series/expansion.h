// A function of a symmetric matrix by its Chebyshev series, with a proven error.
#pragma once

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/series/polynomial.h"

namespace quadmul {

// `spectrum` holds the eigenvalues of `a`. The error is about `tolerance` or less, unless rounding
// prevents that.
Approximation Expand(Algebra& algebra, const Matrix& a, Interval spectrum, const Analytic& function,
                     double tolerance);

}  // namespace quadmul
