// If |f| ≤ M inside the ellipse with foci ±1 whose half axes add up to ρ, then the polynomial of
// degree N through f's values at the Chebyshev points is within 4·M·ρ^−N / (ρ − 1) of f
// (Bernstein). N is made so large that this is negligible. The series is then cut, which adds at
// most the sum of the magnitudes of what is left out.
#include "worker/solvers/series/polynomial.h"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>
#include <complex>
#include <numbers>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {
namespace {

// A series of this degree takes thousands of products.
constexpr int kMostDegree = 1 << 18;

// A power of two, as a degree whose interpolating polynomial is within `error`.
size_t DegreeFor(const Analytic& function, Interval interval, double error) {
  const double centre = interval.lower / 2 + interval.upper / 2;
  const double radius = interval.upper / 2 - interval.lower / 2;
  double least = INFINITY;
  for (int step = 0; step < 200; ++step) {
    const double rho = 1 + 1e-5 * std::pow(1.1, step);
    const double reach = radius * (rho + 1 / rho) / 2;
    const double largest =
        function.largest({centre - reach, centre + reach}, radius * (rho - 1 / rho) / 2);
    least = std::min(least, std::log(4 * largest / ((rho - 1) * error)) / std::log(rho));
  }
  if (!(least < kMostDegree)) {
    throw Error(Code::kInvalidArgument,
                Cat("the function varies so fast among the eigenvalues that it needs a polynomial "
                    "of a degree above ",
                    kMostDegree));
  }
  return std::bit_ceil(static_cast<size_t>(std::ceil(std::max(least, 1.0))));
}

using LongComplex = std::complex<long double>;

// The discrete Fourier transform of a number of values that is a power of two. `turns` go round
// half the unit circle in equal steps, and are at least half as many.
std::vector<LongComplex> Fourier(const std::vector<LongComplex>& values,
                                 const std::vector<LongComplex>& turns) {
  const size_t half = values.size() / 2;
  if (half == 0) return values;
  std::vector<LongComplex> parts[2];
  for (size_t j = 0; j < values.size(); ++j) parts[j % 2].push_back(values[j]);
  for (auto& part : parts) part = Fourier(part, turns);
  std::vector<LongComplex> sums(values.size());
  for (size_t k = 0; k < half; ++k) {
    const LongComplex turned = parts[1][k] * turns[k * (turns.size() / half)];
    sums[k] = parts[0][k] + turned;
    sums[k + half] = parts[0][k] - turned;
  }
  return sums;
}

}  // namespace

long double ChebyshevPoint(Interval interval, size_t index, size_t degree) {
  const long double share = (1 + std::cos(std::numbers::pi_v<long double> * index / degree)) / 2;
  return (1 - share) * interval.lower + share * interval.upper;
}

std::vector<long double> CosineTransform(const std::vector<long double>& values) {
  const size_t degree = values.size() - 1;
  std::vector<LongComplex> mirrored(values.begin(), values.end());
  mirrored.insert(mirrored.end(), values.rbegin() + 1, values.rend() - 1);
  std::vector<LongComplex> turns(degree);
  for (size_t k = 0; k < degree; ++k)
    turns[k] = std::polar(1.0L, std::numbers::pi_v<long double> * k / degree);
  const std::vector<LongComplex> sums = Fourier(mirrored, turns);
  std::vector<long double> result;
  for (size_t k = 0; k <= degree; ++k)
    result.push_back(sums[k].real() / degree / (k % degree == 0 ? 2 : 1));
  return result;
}

Polynomial Approximate(const Analytic& function, Interval interval, double tolerance) {
  const double size = function.largest(interval, 0);
  tolerance = std::max({tolerance, DBL_EPSILON * size, DBL_MIN / DBL_EPSILON});
  Polynomial polynomial{interval, {}, tolerance / 100};
  const size_t degree = DegreeFor(function, interval, polynomial.error);

  std::vector<long double> values;
  for (size_t j = 0; j <= degree; ++j)
    values.push_back(function.value(ChebyshevPoint(interval, j, degree)));
  std::vector<double>& c = polynomial.coefficients;
  for (const long double coefficient : CosineTransform(values))
    c.push_back(static_cast<double>(coefficient));
  for (; c.size() > 1 && polynomial.error + std::abs(c.back()) <= tolerance; c.pop_back()) {
    polynomial.error += std::abs(c.back());
  }
  for (const double coefficient : c) polynomial.error += DBL_EPSILON * std::abs(coefficient);
  return polynomial;
}

}  // namespace quadmul
