#include "worker/solvers/density/mixing.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace quadmul {
namespace {

// |H| and its product with the commutator are held to these shares of the mean distance. The
// distances themselves spread by about 0.3 of it.
constexpr double kModulusShare = 0.02;
constexpr double kSpreadShare = 0.08;
// The distances are not worth measuring if their mean is within this many times the least, or if
// the bound would have to fall by more than the second factor.
constexpr double kLeastDistanceRatio = 2.2;
constexpr double kMostGain = 3;

}  // namespace

double LargestInverse(double least, double centre, double spread) {
  const double reach = centre - least;
  if (!(spread < reach)) return 1 / least;
  // A parabola base + slope · (d − centre)² that lies above 1/d² from `least` on. Between two
  // points of the grid, 1/d² is at most its value at the lower, and the parabola at least its value
  // at the upper.
  constexpr int kPoints = 400;
  constexpr int kSlopes = 40;
  double best = 1 / (least * least);
  const double steepest = best / (reach * reach);
  for (int choice = 1; choice <= kSlopes; ++choice) {
    const double slope = steepest * choice / kSlopes;
    double base = 1 / (centre * centre);
    for (int point = 0; point < kPoints; ++point) {
      const double lower = least + reach * point / kPoints;
      const double upper = least + reach * (point + 1) / kPoints;
      base = std::max(base, 1 / (lower * lower) - slope * std::pow(centre - upper, 2));
    }
    best = std::min(best, base + slope * spread * spread);
  }
  return std::sqrt(best);
}

// An entry of C = H·X − X·H between two states is that of X times their distance d. And with |H|
// taken from the middle of the gap, |H|·C + C·|H| has that entry times d again.
Mixing MixingOf(Algebra& algebra, const MixingProblem& problem, double measuring, double enough) {
  const auto& [h, radius, x, known, mean] = problem;
  const Interval gap = known.gap;
  const double least = gap.upper - gap.lower;
  const Measured first = algebra.NormOfCommutator(h, x, measuring * least);
  if (first.bound() <= enough * least || mean < kLeastDistanceRatio * least ||
      first.bound() > kMostGain * enough * least) {
    return {first.norm / least, first.error / least};
  }
  const auto [c, c_error] = algebra.Commutator(h, x, measuring * least);
  Mixing mixing{c.norm() / least, c_error / least};
  if (c.norm() == 0) return mixing;

  // (H − middle)·(2·X − I), less half of the centre.
  const double middle = (gap.lower + gap.upper) / 2;
  const double centre = mean;
  const Approximation modulus = algebra.SymmetricProduct(
      {2, h, x, {{-1, h}, {-2 * middle, x}}, middle - centre / 2}, kModulusShare * mean);
  // Half of that product is mirrored, though its factors do not quite commute.
  const double plain_error = known.ErrorGiven(mixing.seen + mixing.unseen);
  const double modulus_error = modulus.error + 2 * std::numbers::sqrt2 * radius * plain_error;
  const Measured away =
      algebra.NormOfAnticommutator(modulus.matrix, c, kSpreadShare * mean * c.norm());
  const double spread = away.bound() / c.norm() + 2 * modulus_error;
  mixing.seen = c.norm() * LargestInverse(least, centre, spread);
  return mixing;
}

}  // namespace quadmul
