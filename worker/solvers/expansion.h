// A function of a symmetric matrix by its Chebyshev series, with a proven error.
#pragma once

#include "worker/solvers/algebra.h"
#include "worker/solvers/polynomial.h"

namespace quadmul {

// `spectrum` holds the eigenvalues of `a`. The error is about `aim` or less, unless rounding
// prevents that.
Approximation Expand(Algebra& algebra, const Matrix& a, Interval spectrum, const Analytic& function,
                     double aim);

}  // namespace quadmul
