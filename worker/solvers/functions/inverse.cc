// The step X ← X + X·R of Newton and Schulz squares the residual R = I − A·X, and so corrects the
// errors of the steps before it. X is off by A⁻¹·R, which is (X·R)·(I − R)⁻¹.
#include "worker/solvers/functions/inverse.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace quadmul {
namespace {

// A step's error may take this share of the distance of R's eigenvalues from 1.
constexpr double kStepShare = 0.01;
// Once that distance is near 1, this many squarings bring R to the last bit.
constexpr int kLastSteps = 8;

}  // namespace

Approximation InverseByIteration(Algebra& algebra, const Matrix& a, Interval sizes,
                                 double tolerance) {
  const auto [least, most] = sizes;
  // Errors in R meet X, whose norm stays below twice that of the inverse.
  const double gain = 2 * std::numbers::sqrt2 / least;
  Approximation best{a, INFINITY};
  Matrix x = algebra.Sum({{1 / most / most, a}});
  double distance = std::pow(least / most, 2);
  const int steps = static_cast<int>(-std::log2(distance)) + kLastSteps;
  for (int step = 0; step < steps && !(best.error <= tolerance); ++step) {
    const double sigma =
        std::min(kStepShare * distance / most, distance > 0.5 ? tolerance / 8 : INFINITY);
    const Approximation r = algebra.Product({-1, a, x, {}, 1}, sigma / gain);
    const Approximation next = algebra.SymmetricProduct({1, x, r.matrix, {{1, x}}}, sigma);
    const double residual = r.matrix.norm() + r.error;
    algebra.Step("function", next.error, next.matrix);
    algebra.Foresee(3 * (steps - step), /*growth=*/1);
    if (residual < 1) {
      const double error =
          (algebra.Distance(next.matrix, x) + next.error + gain * r.error) / (1 - residual);
      if (error < best.error) best = {x, error};
    }
    x = next.matrix;
    distance *= 2 - distance;
  }
  return best;
}

}  // namespace quadmul
