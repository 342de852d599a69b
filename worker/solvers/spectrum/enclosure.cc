#include "worker/solvers/spectrum/enclosure.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <vector>

namespace quadmul {

double QuickNormBound(Algebra& algebra, const Matrix& a) {
  return std::min(algebra.LargestRowSum(a), a.norm());
}

double QuickNormBound(Algebra& algebra, const Matrix& a, const Matrix& transposed) {
  const double geometric_mean =
      std::sqrt(algebra.LargestRowSum(a)) * std::sqrt(algebra.LargestRowSum(transposed));
  return std::min(geometric_mean, a.norm());
}

// The eighth root of a quick bound on (aᵀ·a)⁴, whose excess shrinks to its eighth root too.
double NormBound(Algebra& algebra, const Matrix& a, const Matrix& transposed) {
  constexpr int kSquarings = 3;
  // Of the first, whose norm is near 1. Each later one bears twice as much.
  constexpr double kSigma = 0.015;
  struct Link {
    double norm;
    double error;
  };
  std::vector<Link> links;
  Matrix power = a;
  double norm = QuickNormBound(algebra, a, transposed);
  for (int count = 0; count < kSquarings && norm > 0; ++count) {
    const auto [square, error] = algebra.SymmetricProduct(
        {1 / norm / norm, count == 0 ? transposed : power, power}, std::ldexp(kSigma, count));
    links.push_back({norm, error});
    power = square;
    norm = QuickNormBound(algebra, power);
  }
  for (auto link = links.rbegin(); link != links.rend(); ++link) {
    norm = link->norm * std::min(1.0, std::sqrt(norm + link->error));
  }
  return norm;
}

// With the guess mapped onto [−1, 1], Y ← 2·Y² − I keeps eigenvalues inside it there, and drives
// all others away four times as fast at each step. So a crude bound on a late Y is a fine one on
// the first, and late products may be crude too.
Interval Enclose(Algebra& algebra, const Matrix& a, Interval guess, double slack,
                 int most_products) {
  const Interval discs = algebra.GershgorinBounds(a);
  if (discs.lower >= guess.lower - slack && discs.upper <= guess.upper + slack) return discs;
  const double centre = (guess.lower + guess.upper) / 2;
  const double radius = std::max((guess.upper - guess.lower) / 2, slack);
  if (!(radius > 1e-12 * a.norm())) return discs;

  const Matrix identity = algebra.IdentityLike(a);
  // The steps share a third of the slack. With more, the last norm would often need another step.
  const double steps = std::max(4.0, std::log2(radius / slack) / 2 + 2);
  const double sigma = slack / radius / 3 / steps;
  // How a step's error bears on the result is the slope of its polynomial where the bound ends up.
  double edge = 1 + slack / radius * 0.7;
  double slope = 1;
  // The bound on Y's norm, with its error, that would meet the slack.
  double room = 1 + slack / radius;
  // The last product may use up one part in this many of it, which costs the result little.
  constexpr double kRoomForLastStep = 8;
  Approximation y = algebra.SymmetricSum({{1 / radius, a}, {-centre / radius, identity}}, sigma);
  std::vector<double> errors;
  double reach = INFINITY;
  while (true) {
    errors.push_back(y.error);
    const double norm = QuickNormBound(algebra, y.matrix);
    double bound = norm;
    for (size_t step = errors.size() - 1; step > 0; --step) {
      bound = std::sqrt((bound + errors[step] + 1) / 2);
    }
    reach = std::min(reach, (bound + errors[0]) * radius);
    // Once an eigenvalue has run this far, it is what the bound measures.
    const bool escaped = norm > 1e3 * std::sqrt(a.rows());
    if (reach <= radius + slack || escaped || std::ssize(errors) > most_products) break;
    slope *= 4 * edge;
    edge = 2 * edge * edge - 1;
    room = 2 * std::pow(std::max(room - y.error, 1.0), 2) - 1;
    // Once that is far above the norm of any Y whose eigenvalues have stayed, this step is the
    // last.
    const double last = room / kRoomForLastStep;
    const double usual = std::min(sigma * slope, norm / 2);
    const bool ends = last > std::sqrt(a.rows()) && last < norm * norm;
    y = algebra.SymmetricProduct({2, y.matrix, y.matrix, {}, -1},
                                 ends ? std::max(last, usual) : usual);
  }
  reach += 4 * DBL_EPSILON * (reach + std::abs(centre));
  return {std::max(discs.lower, centre - reach), std::min(discs.upper, centre + reach)};
}

Interval AroundGap(Algebra& algebra, const Matrix& a, Interval gap, const Matrix& v, double slack) {
  Interval around{-INFINITY, INFINITY};
  if (v.norm() == 0) return around;
  const Approximation image = algebra.Product({1, a, v}, slack * v.norm());
  const double mean = algebra.TraceProduct(algebra.Adjoint(v), image.matrix) / v.norm() / v.norm();
  const double rounding = image.error / v.norm();
  const double spread = algebra.Sum({{1, image.matrix}, {-mean, v}}).norm() / v.norm() + rounding;
  if (const double room = gap.upper - mean - rounding; room > 0) {
    around.lower = mean - rounding - spread * spread / room;
  }
  if (const double room = mean - rounding - gap.lower; room > 0) {
    around.upper = mean + rounding + spread * spread / room;
  }
  return around;
}

}  // namespace quadmul
