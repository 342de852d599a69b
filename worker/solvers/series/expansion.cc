#include "worker/solvers/series/expansion.h"

#include <algorithm>
#include <cmath>

#include "worker/solvers/series/series.h"

namespace quadmul {
namespace {

// The share of the error that goes to cutting the series. Its degree grows only slowly.
constexpr double kTailShare = 0.15;

// The map onto [−1, 1] magnifies rounding errors by the inverse of the interval's length. So a
// short one is lengthened, on the side where the function is smaller.
Interval Padded(Interval spectrum, const Analytic& function) {
  const double size = std::max(-spectrum.lower, spectrum.upper);
  const double padding = 1e-3 * size + 1e-150;
  if (spectrum.upper - spectrum.lower >= padding) return spectrum;
  const Interval down{spectrum.lower - padding, spectrum.upper};
  const Interval up{spectrum.lower, spectrum.upper + padding};
  return function.largest(down, 0) < function.largest(up, 0) ? down : up;
}

}  // namespace

Approximation Expand(Algebra& algebra, const Matrix& a, Interval spectrum, const Analytic& function,
                     double tolerance) {
  spectrum = Padded(spectrum, function);
  const double root = std::sqrt(a.rows());
  const Polynomial polynomial = Approximate(function, spectrum, kTailShare * tolerance / root);
  const auto [sum, error] =
      SumSeries(algebra, OntoUnitInterval(algebra, a, spectrum), polynomial.coefficients,
                {"function", (1 - kTailShare) * tolerance});
  return {sum, error + root * polynomial.error};
}

}  // namespace quadmul
