// For symmetric X and Y, ‖f(X) − f(Y)‖ ≤ L·‖X − Y‖, where L bounds f's difference quotients between
// their eigenvalues. That carries each product's error through the rest of a method.
#include "worker/solvers/functions.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/expansion.h"
#include "worker/solvers/extremes.h"
#include "worker/solvers/goal.h"
#include "worker/solvers/positive_functions.h"
#include "worker/solvers/sign.h"
#include "worker/solvers/spectrum.h"

namespace quadmul {
namespace {

// A = factor · matrix, where the factor is a power of two and no eigenvalue reaches a size of 2.
struct Normalized {
  Matrix matrix;
  double factor;
};

Normalized Normalize(Algebra& algebra, const Matrix& a) {
  const double factor = UnitNear(QuickNormBound(algebra, a));
  return {algebra.Sum({{1 / factor, a}}), factor};
}

Approximation Times(Algebra& algebra, double factor, const Approximation& a) {
  if (!std::isfinite(factor * a.matrix.norm())) {
    throw Error(Code::kOutOfRange, "the result overflows double precision");
  }
  const auto [scaled, rounding] = algebra.SymmetricSum({{factor, a.matrix}}, 0);
  return {scaled, std::abs(factor) * a.error + 2 * rounding};
}

std::string ObstacleOf(double condition, const Approximation& result) {
  if (condition > 1e3) return Cat("A's condition number is about ", Roughly(condition));
  return Cat(DescribeRounding(result.error), " in a result of norm ",
             Roughly(result.matrix.norm()));
}

Interval RequirePositive(Algebra& algebra, const Normalized& a, const Extremes& estimate) {
  if (estimate.least.upper < 0) {
    throw Error(Code::kInvalidArgument, Cat("A is not positive definite: it has an eigenvalue of ",
                                            estimate.least.upper * a.factor, " or less"));
  }
  if (const auto spectrum = PositiveSpectrum(algebra, a.matrix, estimate)) return *spectrum;
  throw Error(Code::kInvalidArgument,
              "A is not positive definite, or its condition number is too large for double "
              "precision");
}

// Its upper end is proven to be at least the magnitudes of the eigenvalues. The lower one is an
// estimate. Nothing if an eigenvalue seems small.
std::optional<Interval> GuessSizes(Algebra& algebra, const Matrix& a) {
  const auto [square, error] = algebra.SymmetricProduct({1, a, a}, 1e-2);
  const Extremes estimate = EstimateExtremes(algebra, square);
  // The error is spread over all eigenvalues.
  if (!(estimate.least.upper > 3 * error / std::sqrt(a.rows()))) return std::nullopt;
  const double most = estimate.greatest.upper;
  const double upper = Enclose(algebra, square, {0, most}, 0.2 * most, /*most_products=*/3).upper;
  const double lower = std::max(estimate.least.lower, estimate.least.upper / 2);
  return Interval{0.95 * std::sqrt(lower), std::sqrt(upper + error)};
}

// Holds the magnitudes of the eigenvalues.
Interval RequireRegular(Algebra& algebra, const Matrix& a) {
  // A rough square will do unless an eigenvalue is small.
  for (const double sigma : {1e-2, 1e-5, 0.0}) {
    const auto [square, error] = algebra.SymmetricProduct({1, a, a}, sigma);
    const Extremes estimate = EstimateExtremes(algebra, square);
    if (estimate.least.upper < 8 * error) continue;
    const auto spectrum = PositiveSpectrum(algebra, square, estimate);
    if (!spectrum || spectrum->lower < 2 * error) continue;
    return {std::sqrt(spectrum->lower - error), std::sqrt(spectrum->upper + error)};
  }
  throw Error(Code::kInvalidArgument,
              "A is singular, or its condition number is too large: the limit is about 1e+06 for "
              "the sign, and for an inverse if A has eigenvalues of both signs");
}

Approximation WholePower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                         double aim) {
  const auto largest = [=](Interval reach, double height) {
    return std::pow(std::hypot(std::max(-reach.lower, reach.upper), height), exponent);
  };
  return Expand(algebra, a, spectrum,
                {[=](long double x) { return std::pow(x, exponent); }, largest}, aim);
}

// For a negative whole exponent: A^(2q) = (A²)^q, and A^(2q + 1) is A times that.
Approximation IndefinitePower(Algebra& algebra, const Matrix& a, Interval sizes, double exponent,
                              double aim) {
  const double q = std::floor(exponent / 2);
  const bool odd = 2 * q != exponent;
  const double gain = odd ? std::numbers::sqrt2 * sizes.upper : 1;
  const Interval squares{sizes.lower * sizes.lower, sizes.upper * sizes.upper};
  const double sigma = aim / 4 / gain / SlopeOfPower(squares, q);
  const auto [square, error] =
      algebra.SymmetricProduct({1, a, a}, std::min(sigma, squares.lower / 100));
  const Interval spectrum{squares.lower - error, squares.upper + error};
  if (!(spectrum.lower > 0)) return {square, INFINITY};
  Approximation even = PositivePower(algebra, square, spectrum, q, aim / 2 / gain);
  even.error += SlopeOfPower(spectrum, q) * error;
  if (!odd) return even;
  const Approximation product = algebra.SymmetricProduct({1, a, even.matrix}, aim / 5);
  return {product.matrix, product.error + gain * even.error};
}

}  // namespace

FunctionValue PowerOf(Algebra& algebra, const Matrix& given, double exponent, double aim) {
  Normalized a = Normalize(algebra, given);
  Extremes estimate = EstimateExtremes(algebra, a.matrix);
  const bool whole = exponent == std::floor(exponent);
  if (whole && estimate.greatest.upper < 0) {
    a = {algebra.Sum({{-1, a.matrix}}), -a.factor};
    estimate = EstimateExtremes(algebra, a.matrix);
  }
  const double factor = std::pow(a.factor, exponent);
  aim = std::min(aim / std::abs(factor), 1e100);
  const auto finish = [&](const Approximation& power, double condition) {
    const Approximation result = Times(algebra, factor, power);
    return FunctionValue{result, ObstacleOf(condition, result)};
  };

  if (whole && exponent >= 0) {
    const double size = std::max(-estimate.least.lower, estimate.greatest.upper);
    const Interval all = ProveExtremes(algebra, a.matrix, estimate, size / (exponent + 4)).all();
    return finish(WholePower(algebra, a.matrix, all, exponent, aim), 1);
  }
  const std::optional<Interval> positive =
      whole ? PositiveSpectrum(algebra, a.matrix, estimate) : RequirePositive(algebra, a, estimate);
  const Interval sizes = positive ? *positive : RequireRegular(algebra, a.matrix);
  const auto method = positive ? PositivePower : IndefinitePower;
  return finish(method(algebra, a.matrix, sizes, exponent, aim), sizes.upper / sizes.lower);
}

FunctionValue LogarithmOf(Algebra& algebra, const Matrix& given, double aim) {
  const Normalized a = Normalize(algebra, given);
  const Interval spectrum = RequirePositive(algebra, a, EstimateExtremes(algebra, a.matrix));
  const Approximation log = PositiveLogarithm(algebra, a.matrix, spectrum, aim);
  const auto [sum, rounding] =
      algebra.SymmetricSum({{1, log.matrix}, {std::log(a.factor), algebra.IdentityLike(given)}}, 0);
  const Approximation result{sum, log.error + 2 * rounding};
  return {result, ObstacleOf(spectrum.upper / spectrum.lower, result)};
}

// exp(A) = exp(top) · exp((A − top) / 2^s)^(2^s). Each squaring doubles the error.
FunctionValue ExponentialOf(Algebra& algebra, const Matrix& a, double aim) {
  const Extremes estimate = EstimateExtremes(algebra, a, 256);
  const auto [bottom, top] = ProveExtremes(algebra, a, estimate, 0.3).all();
  const double factor = std::exp(top);
  if (!std::isfinite(factor)) {
    throw Error(Code::kOutOfRange, Cat("the result overflows double precision: A has eigenvalues "
                                       "up to about ",
                                       Roughly(top)));
  }
  const int squarings = std::ilogb(std::max((top - bottom) / 4, 1.0));
  const double scale = std::ldexp(1, -squarings);
  const double share = std::min(aim / factor, 0.1) * scale / (squarings + 2);
  const auto [x, rounding] =
      algebra.SymmetricSum({{scale, a}, {-scale * top, algebra.IdentityLike(a)}}, 0);
  const Analytic exponential{[](long double y) { return std::exp(y); },
                             [](Interval reach, double) { return std::exp(reach.upper); }};
  Approximation power = Expand(algebra, x, {scale * (bottom - top) - rounding - 1e-9, rounding},
                               exponential, 2 * share);
  power.error += std::exp(rounding) * rounding;
  for (int count = 1; count <= squarings && power.error < 1; ++count) {
    const auto [square, error] =
        algebra.SymmetricProduct({1, power.matrix, power.matrix}, std::ldexp(share, count));
    algebra.Step("function", error, square);
    power = {square, power.error * (2 + power.error) + error};
  }
  if (power.error >= 1) power.error = INFINITY;
  const Approximation result = Times(algebra, factor, power);
  return {result, ObstacleOf(1, result)};
}

FunctionValue SignOf(Algebra& algebra, const Matrix& given, double aim) {
  const Matrix a = Normalize(algebra, given).matrix;
  // To prove the least magnitude beforehand takes longer than all the steps.
  if (const auto guess = GuessSizes(algebra, a)) {
    const Approximation result = SignFromGuess(algebra, a, *guess, aim);
    if (result.error <= aim) return {result, ObstacleOf(guess->upper / guess->lower, result)};
  }
  const Interval sizes = RequireRegular(algebra, a);
  const Approximation result = SignFromSizes(algebra, a, sizes, aim);
  return {result, ObstacleOf(sizes.upper / sizes.lower, result)};
}

}  // namespace quadmul
