// The sign of a symmetric matrix by the iteration of Newton and Schulz.
#pragma once

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// `sizes` holds the magnitudes of the eigenvalues of `a`.
Approximation SignFromSizes(Algebra& algebra, const Matrix& a, Interval sizes, double tolerance);

// The same if the lower end is only a guess. A wrong one makes the error large or infinite.
Approximation SignFromGuess(Algebra& algebra, const Matrix& a, Interval sizes, double tolerance);

}  // namespace quadmul
