// The sum of a Chebyshev series of a symmetric matrix, with a proven error.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// The most Chebyshev polynomials of a matrix that are kept in memory for the terms of a series.
inline constexpr int kMostStored = 96;

// The matrix whose eigenvalues are those of `a`, with `interval` mapped onto [−1, 1].
Approximation OntoUnitInterval(Algebra& algebra, const Matrix& a, Interval interval);

// The largest magnitude of T_degree between −reach and reach, which is at least 1.
inline double GrowthOf(int degree, double reach) { return std::cosh(degree * std::acosh(reach)); }

struct SeriesRequest {
  // The name under which its steps are reported.
  std::string stage;
  // The sum's error is about this or less, unless rounding prevents that.
  double tolerance;
  // The largest error bound of a product.
  double sigma = INFINITY;
  // At least 1, and at least the spectral norm of the exact X.
  double reach = 1;
};

// The sum of coefficients[k] · T_k(X), where `x` approximates X. It stops with an infinite error as
// soon as rounding has left nothing of a polynomial.
Approximation SumSeries(Algebra& algebra, Approximation x, const std::vector<double>& coefficients,
                        const SeriesRequest& request);

}  // namespace quadmul
