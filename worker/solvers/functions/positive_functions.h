// Powers and the logarithm of a matrix whose eigenvalues lie in a given interval of positive
// numbers. Each error is proven, and is about `tolerance` or less unless rounding prevents that.
#pragma once

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

Approximation PositivePower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                            double tolerance);
Approximation PositiveLogarithm(Algebra& algebra, const Matrix& a, Interval spectrum,
                                double tolerance);

// For a whole exponent that is not negative, and eigenvalues of any sign.
Approximation WholePower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                         double tolerance);

// The largest magnitude of the derivative of x^exponent on the interval.
double SlopeOfPower(Interval interval, double exponent);

}  // namespace quadmul
