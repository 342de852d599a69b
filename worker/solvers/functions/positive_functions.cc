// A series needs a degree that grows as the root of the condition number. So a large one is first
// reduced in stages: with G = I − γ·A, the matrix A·G has a third of A's, and G has one of 5. Then
// A^p = (A·G)^p · G^−p, and log A = log(A·G) − log G.
#include "worker/solvers/functions/positive_functions.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "worker/solvers/series/expansion.h"

namespace quadmul {
namespace {

// Up to this condition number, a series takes fewer products than a stage saves.
constexpr double kSeriesCondition = 300;
// G's least eigenvalue.
constexpr double kLeastOfG = 0.2;

// f(offset + slope · x), where `largest` gets the least and the greatest magnitude of f's argument.
Analytic AwayFromZero(double offset, double slope,
                      const std::function<long double(long double)>& value,
                      const std::function<double(double, double)>& largest) {
  return {[=](long double x) { return value(offset + slope * x); },
          [=](Interval reach, double height) {
            const auto [least, most] =
                std::minmax({offset + slope * reach.lower, offset + slope * reach.upper});
            return least > 0 ? largest(least, std::hypot(most, slope * height)) : INFINITY;
          }};
}

double LargestPower(Interval interval, double exponent) {
  return std::pow(exponent < 0 ? interval.lower : interval.upper, exponent);
}

Analytic PowerAround(double offset, double slope, double exponent) {
  return AwayFromZero(
      offset, slope, [=](long double x) { return std::pow(x, exponent); },
      [=](double least, double most) {
        return LargestPower({least, most}, exponent);
      });
}

Analytic LogarithmAround(double offset, double slope) {
  return AwayFromZero(
      offset, slope, [](long double x) { return std::log(x); },
      [](double least, double most) {
        return std::max(-std::log(least), std::log(most)) + std::numbers::pi / 2;
      });
}

struct Stage {
  explicit Stage(Interval spectrum)
      : gamma((1 - kLeastOfG) / spectrum.upper),
        reduced{spectrum.lower * (1 - gamma * spectrum.lower), 0.25 / gamma},
        share(1 / (2 + std::log(spectrum.upper / spectrum.lower / kSeriesCondition))) {}

  // Gives A·G, and widens `reduced` by its error.
  Approximation Reduce(Algebra& algebra, const Matrix& a, double sigma) {
    Approximation product =
        algebra.SymmetricProduct({-gamma, a, a, {{1, a}}}, std::min(sigma, reduced.lower / 100));
    algebra.Step("function", product.error, product.matrix);
    reduced = {reduced.lower - product.error, reduced.upper + product.error};
    return product;
  }

  double gamma;
  // Holds the eigenvalues of A·G.
  Interval reduced;
  // Of the error, for this stage and not for the later ones.
  double share;
};

bool SuitsSeries(Interval spectrum) { return spectrum.upper <= kSeriesCondition * spectrum.lower; }

// For an exponent above 1. Each stage would overstate the result's norm by a factor of 1.56^p, so
// only the fraction goes through them.
Approximation SplitPower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                         double tolerance) {
  const double whole = std::floor(exponent);
  // Half of their product is mirrored, and may hold all of their errors.
  const double whole_gain = std::numbers::sqrt2 * LargestPower(spectrum, whole);
  const double root_gain = std::numbers::sqrt2 * LargestPower(spectrum, exponent - whole);
  const Approximation root =
      PositivePower(algebra, a, spectrum, exponent - whole, tolerance / 2 / whole_gain);
  if (!std::isfinite(root.error)) return {a, INFINITY};
  const Approximation power = WholePower(algebra, a, spectrum, whole, tolerance / 4 / root_gain);
  const auto [product, error] =
      algebra.SymmetricProduct({1, power.matrix, root.matrix}, tolerance / 5);
  const double inherited =
      whole_gain * root.error + (root_gain + std::numbers::sqrt2 * root.error) * power.error;
  return {product, error + inherited};
}

}  // namespace

Approximation WholePower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                         double tolerance) {
  const auto largest = [=](Interval reach, double height) {
    return std::pow(std::hypot(std::max(-reach.lower, reach.upper), height), exponent);
  };
  return Expand(algebra, a, spectrum,
                {[=](long double x) { return std::pow(x, exponent); }, largest}, tolerance);
}

double SlopeOfPower(Interval interval, double exponent) {
  return std::abs(exponent) * LargestPower(interval, exponent - 1);
}

Approximation PositivePower(Algebra& algebra, const Matrix& a, Interval spectrum, double exponent,
                            double tolerance) {
  if (SuitsSeries(spectrum))
    return Expand(algebra, a, spectrum, PowerAround(0, 1, exponent), tolerance);
  if (exponent > 1) return SplitPower(algebra, a, spectrum, exponent, tolerance);
  Stage stage(spectrum);
  const double own = stage.share * tolerance / 3;
  const double g_norm = LargestPower({kLeastOfG, 1 - stage.gamma * spectrum.lower}, -exponent);
  const auto [reduced, moved] =
      stage.Reduce(algebra, a, own / g_norm / SlopeOfPower(stage.reduced, exponent));
  if (stage.reduced.lower < spectrum.lower / 2) return {a, INFINITY};
  const Approximation rest = PositivePower(algebra, reduced, stage.reduced, exponent,
                                           (1 - stage.share) * tolerance / g_norm);
  const double rest_norm = LargestPower(stage.reduced, exponent) + rest.error;
  if (!std::isfinite(rest_norm)) return {a, INFINITY};
  const Approximation g =
      Expand(algebra, a, spectrum, PowerAround(1, -stage.gamma, -exponent), own / rest_norm);
  // Mirroring one triangle would multiply the error by √2 in every stage.
  const Approximation product = algebra.Product({1, g.matrix, rest.matrix}, own);
  const auto [mean, rounding] =
      algebra.SymmetricSum({{0.5, product.matrix}, {0.5, algebra.Adjoint(product.matrix)}}, 0);
  const double rest_error = rest.error + SlopeOfPower(stage.reduced, exponent) * moved;
  return {mean, g_norm * rest_error + rest_norm * g.error + product.error + rounding};
}

Approximation PositiveLogarithm(Algebra& algebra, const Matrix& a, Interval spectrum,
                                double tolerance) {
  if (SuitsSeries(spectrum)) return Expand(algebra, a, spectrum, LogarithmAround(0, 1), tolerance);
  Stage stage(spectrum);
  const double own = stage.share * tolerance / 2;
  const auto [reduced, moved] = stage.Reduce(algebra, a, own * stage.reduced.lower);
  if (stage.reduced.lower < spectrum.lower / 2) return {a, INFINITY};
  const Approximation rest =
      PositiveLogarithm(algebra, reduced, stage.reduced, (1 - stage.share) * tolerance);
  const Approximation g = Expand(algebra, a, spectrum, LogarithmAround(1, -stage.gamma), own);
  const auto [sum, rounding] = algebra.SymmetricSum({{1, rest.matrix}, {-1, g.matrix}}, 0);
  return {sum, rest.error + moved / stage.reduced.lower + g.error + rounding};
}

}  // namespace quadmul
