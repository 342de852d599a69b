// For symmetric X and Y, ‖f(X) − f(Y)‖ ≤ L·‖X − Y‖, where L bounds f's difference quotients between
// their eigenvalues. That carries each product's error through the rest of a method.
#include "worker/solvers/functions/sparse_function.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/functions/inverse.h"
#include "worker/solvers/functions/positive_functions.h"
#include "worker/solvers/functions/sign.h"
#include "worker/solvers/series/expansion.h"
#include "worker/solvers/spectrum/enclosure.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// A power with a larger exponent is steep: with eigenvalues that are merely near 1 it could leave
// the range of double precision, and a loose bound on them would hide it in rounding errors.
constexpr double kSteepExponent = 8;
// Errors of this share of a result's norm already make it useless, so no more is aimed at.
constexpr double kLoosestTolerance = 0.1;
// The exponential of anything less is zero in double precision, in any number of rows.
constexpr double kVanishingExponent = -800;

// A = factor · matrix, where the factor is a power of two and no eigenvalue reaches a size of 2.
struct Normalized {
  Matrix matrix;
  double factor;
};

Normalized Normalize(Algebra& algebra, const Matrix& a) {
  const double factor = UnitNear(QuickNormBound(algebra, a));
  return {algebra.Sum({{1 / factor, a}}), factor};
}

// The factor may lie outside the range of double precision where the result does not.
Approximation Times(Algebra& algebra, long double factor, const Approximation& a) {
  const long double size = std::abs(factor);
  const double norm = a.matrix.norm();
  if (size * (norm - a.error) > DBL_MAX) RefuseOverflow();
  if (!(size * (norm + a.error) <= DBL_MAX)) return {a.matrix, INFINITY};
  std::vector<double> parts{static_cast<double>(factor)};
  if (!std::isnormal(parts.front())) {
    const auto root = static_cast<double>(std::sqrt(size));
    parts = {root, factor < 0 ? -root : root};
  }
  Matrix scaled = a.matrix;
  for (const double part : parts) scaled = algebra.SymmetricSum({{part, scaled}}, 0).matrix;
  const double rounding = 2 * DBL_EPSILON * norm * static_cast<double>(parts.size());
  const double underflow = DBL_TRUE_MIN * static_cast<double>(scaled.rows());
  return {scaled, static_cast<double>(size * (a.error + rounding)) + underflow};
}

Interval RequirePositive(Algebra& algebra, const Normalized& a, const Extremes& estimate) {
  if (estimate.least.upper < 0) RefuseNegative(estimate.least.upper * a.factor);
  if (const auto spectrum = PositiveSpectrum(algebra, a.matrix, estimate)) return *spectrum;
  RefuseUnlessPositive();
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

// For a negative whole exponent: A^(2q) = (A²)^q, and A^(2q + 1) is A times that.
Approximation PowerOfSquare(Algebra& algebra, const Matrix& a, Interval sizes, double exponent,
                            double tolerance) {
  const double q = std::floor(exponent / 2);
  const bool odd = 2 * q != exponent;
  const double gain = odd ? std::numbers::sqrt2 * sizes.upper : 1;
  const Interval squares{sizes.lower * sizes.lower, sizes.upper * sizes.upper};
  const double sigma = tolerance / 4 / gain / SlopeOfPower(squares, q);
  const auto [square, error] =
      algebra.SymmetricProduct({1, a, a}, std::min(sigma, squares.lower / 100));
  const Interval spectrum{squares.lower - error, squares.upper + error};
  if (!(spectrum.lower > 0)) return {square, INFINITY};
  Approximation even = PositivePower(algebra, square, spectrum, q, tolerance / 2 / gain);
  even.error += SlopeOfPower(spectrum, q) * error;
  if (!odd) return even;
  const Approximation product = algebra.SymmetricProduct({1, a, even.matrix}, tolerance / 5);
  return {product.matrix, product.error + gain * even.error};
}

// The same from the inverse, where the square has magnified rounding too much.
Approximation IndefinitePower(Algebra& algebra, const Matrix& a, Interval sizes, double exponent,
                              double tolerance) {
  Approximation by_square = PowerOfSquare(algebra, a, sizes, exponent, tolerance);
  if (by_square.error <= tolerance) return by_square;
  const double slope = SlopeOfPower({0, 1 / sizes.lower}, -exponent);
  Approximation power =
      InverseByIteration(algebra, a, sizes, tolerance / slope / (exponent == -1 ? 1 : 2));
  if (exponent != -1 && std::isfinite(power.error)) {
    const double reach = 1 / sizes.lower + power.error;
    const double inherited = SlopeOfPower({0, reach}, -exponent) * power.error;
    power = WholePower(algebra, power.matrix, {-reach, reach}, -exponent, tolerance / 3);
    power.error += inherited;
  }
  return power.error < by_square.error ? power : by_square;
}

// A way to a power, and the interval that it needs: of the eigenvalues, or for IndefinitePower of
// their magnitudes.
struct PowerMethod {
  decltype(&PositivePower) run;
  Interval interval;
};

// For a steep power, the end of the interval that rules it is proven closely.
PowerMethod ChoosePowerMethod(Algebra& algebra, const Normalized& a, const Extremes& estimate,
                              double exponent) {
  const bool whole = exponent == std::floor(exponent);
  const bool steep = std::abs(exponent) > kSteepExponent;
  // This much of an eigenvalue changes its power by a small factor.
  const double share = 1 / (std::abs(exponent) + 4);
  if (whole && exponent >= 0) {
    const double size = std::max(-estimate.least.upper, estimate.greatest.lower);
    Interval all = ProveExtremes(algebra, a.matrix, estimate, share * size).all();
    if (steep) {
      all = Tighten(algebra, a.matrix, all, End::kUpper, size, share * size / 2);
      all = Tighten(algebra, a.matrix, all, End::kLower, -size, share * size / 2);
    }
    return {WholePower, all};
  }
  const auto tight = [&](const Matrix& matrix, Interval all, const Extremes& ends) {
    return exponent > 0
               ? Tighten(algebra, matrix, all, End::kUpper, ends.greatest.lower,
                         share * all.upper / 2)
               : Tighten(algebra, matrix, all, End::kLower, ends.least.upper, share * all.lower);
  };
  const std::optional<Interval> positive =
      whole ? PositiveSpectrum(algebra, a.matrix, estimate) : RequirePositive(algebra, a, estimate);
  if (positive) return {PositivePower, steep ? tight(a.matrix, *positive, estimate) : *positive};

  Interval sizes = RequireRegular(algebra, a.matrix);
  if (steep) {
    const auto [square, error] = algebra.SymmetricProduct({1, a.matrix, a.matrix}, 0);
    const Interval squares{sizes.lower * sizes.lower - error, sizes.upper * sizes.upper + error};
    const Extremes ends = EstimateExtremes(algebra, square, Lanczos::kMostSteps);
    const double least = tight(square, squares, ends).lower - error;
    sizes.lower = std::sqrt(std::max(least, sizes.lower * sizes.lower));
  }
  return {IndefinitePower, sizes};
}

// The matrix is first scaled so that the eigenvalue which rules the power is 1, and so is its norm.
Approximation SteepPower(Algebra& algebra, const Normalized& a, const PowerMethod& method,
                         double exponent, double tolerance) {
  const auto [lower, upper] = method.interval;
  const double ruling = exponent > 0 ? std::max(-lower, upper) : lower;
  if (ruling == 0) return {a.matrix, 0};
  const double slope = 1 / ruling;
  const auto [b, moved] = algebra.SymmetricSum({{slope, a.matrix}}, 0);
  const Interval interval{slope * lower - moved, slope * upper + moved};
  const long double factor = std::pow(static_cast<long double>(a.factor) / slope, exponent);
  const auto relative =
      static_cast<double>(std::min<long double>(tolerance / std::abs(factor), kLoosestTolerance));
  Approximation power = method.run(algebra, b, interval, exponent, relative);
  power.error += moved * SlopeOfPower({1 - moved, 1 + moved}, exponent);
  return Times(algebra, factor, power);
}

Approximation MildPower(Algebra& algebra, const Normalized& a, const PowerMethod& method,
                        double exponent, double tolerance) {
  const long double factor = std::pow(static_cast<long double>(a.factor), exponent);
  const auto [lower, upper] = method.interval;
  const double norm = std::pow(exponent >= 0 ? std::max(-lower, upper) : lower, exponent);
  const auto relative = static_cast<double>(
      std::min<long double>(tolerance / std::abs(factor), kLoosestTolerance * norm));
  return Times(algebra, factor, method.run(algebra, a.matrix, method.interval, exponent, relative));
}

FunctionValue PowerOf(Algebra& algebra, const Matrix& given, double exponent, double tolerance) {
  const bool steep = std::abs(exponent) > kSteepExponent;
  const auto estimate_of = [&](const Matrix& a) {
    return steep ? EstimateExtremes(algebra, a, Lanczos::kMostSteps) : EstimateExtremes(algebra, a);
  };
  Normalized a = Normalize(algebra, given);
  Extremes estimate = estimate_of(a.matrix);
  if (exponent == std::floor(exponent) && estimate.greatest.upper < 0) {
    a = {algebra.Sum({{-1, a.matrix}}), -a.factor};
    estimate = estimate_of(a.matrix);
  }
  const PowerMethod method = ChoosePowerMethod(algebra, a, estimate, exponent);
  const Approximation result =
      (steep ? SteepPower : MildPower)(algebra, a, method, exponent, tolerance);
  const auto [lower, upper] = method.interval;
  return WithObstacle(result, method.run == WholePower ? 1 : upper / lower);
}

FunctionValue LogarithmOf(Algebra& algebra, const Matrix& given, double tolerance) {
  const Normalized a = Normalize(algebra, given);
  const Interval spectrum = RequirePositive(algebra, a, EstimateExtremes(algebra, a.matrix));
  const Approximation log = PositiveLogarithm(algebra, a.matrix, spectrum, tolerance);
  const auto [sum, rounding] =
      algebra.SymmetricSum({{1, log.matrix}, {std::log(a.factor), algebra.IdentityLike(given)}}, 0);
  const Approximation result{sum, log.error + 2 * rounding};
  return WithObstacle(result, spectrum.upper / spectrum.lower);
}

// exp(A) = exp(top) · exp((A − top) / 2^s)^(2^s). Each squaring doubles the error.
FunctionValue ExponentialOf(Algebra& algebra, const Matrix& a, double tolerance) {
  const Extremes estimate = EstimateExtremes(algebra, a, Lanczos::kMostSteps);
  const double reached = estimate.greatest.lower;
  if (reached > std::log(DBL_MAX))
    RefuseOverflow(Cat(": A has an eigenvalue of ", reached, " or more"));
  // The result's norm is overstated by the exponential of the slack, unless it vanishes anyway.
  const double slack = std::max(0.3, (kVanishingExponent - reached) / 2);
  const auto [bottom, top] = Tighten(algebra, a, ProveExtremes(algebra, a, estimate, slack).all(),
                                     End::kUpper, std::max(reached, kVanishingExponent), slack / 2);
  if (top < kVanishingExponent) return {{algebra.Sum({{0, a}}), DBL_TRUE_MIN}, "exp(A) underflows"};
  const long double factor = std::exp(static_cast<long double>(top));
  const int squarings = std::ilogb(std::max((top - bottom) / 4, 1.0));
  const double scale = std::ldexp(1, -squarings);
  const double share =
      static_cast<double>(std::min<long double>(tolerance / factor, kLoosestTolerance)) * scale /
      (squarings + 2);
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
  return WithObstacle(result, 1);
}

FunctionValue SignOf(Algebra& algebra, const Matrix& given, double tolerance) {
  const Matrix a = Normalize(algebra, given).matrix;
  // To prove the least magnitude beforehand takes longer than all the steps.
  if (const auto guess = GuessSizes(algebra, a)) {
    const Approximation result = SignFromGuess(algebra, a, *guess, tolerance);
    if (result.error <= tolerance) return WithObstacle(result, guess->upper / guess->lower);
  }
  const Interval sizes = RequireRegular(algebra, a);
  const Approximation result = SignFromSizes(algebra, a, sizes, tolerance);
  return WithObstacle(result, sizes.upper / sizes.lower);
}

}  // namespace

FunctionValue SparseFunction(Algebra& algebra, const Matrix& a, const Formula& formula,
                             double tolerance) {
  using Kind = Formula::Kind;
  if (formula.kind == Kind::kLogarithm) return LogarithmOf(algebra, a, tolerance);
  if (formula.kind == Kind::kExponential) return ExponentialOf(algebra, a, tolerance);
  if (formula.kind == Kind::kSign) return SignOf(algebra, a, tolerance);
  return PowerOf(algebra, a, formula.exponent, tolerance);
}

}  // namespace quadmul
