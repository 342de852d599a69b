// An exact step keeps the sign of every eigenvalue. Its error E turns the sign by at most 2·‖E‖
// over the sum of the least magnitudes with and without it.
#include "worker/solvers/functions/sign.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace quadmul {
namespace {

// It is stretched so that it takes both ends of `sizes` to the same value.
struct SignStep {
  explicit SignStep(Interval sizes) {
    const auto [l, u] = sizes;
    peak = std::sqrt((l * l + l * u + u * u) / 3);
    linear = 1.5 / peak;
    cubic = -0.5 / std::pow(peak, 3);
    least = (linear + cubic * l * l) * l;
  }

  // No smaller magnitude is taken to `image` or above.
  double LeastSource(double image) const { return 2 * peak * std::sin(std::asin(image) / 3); }

  double peak;  // Is taken to 1, and no magnitude further.
  double linear;
  double cubic;
  double least;
  double error = 0;
};

struct SignIteration {
  Matrix x;
  std::vector<SignStep> steps;
};

SignIteration IterateSign(Algebra& algebra, const Matrix& a, Interval sizes, double tolerance) {
  const double root = std::sqrt(a.rows());
  size_t planned = 1;
  for (SignStep step(sizes); root * (1 - step.least) > tolerance / 4 && step.least < 1 - 1e-15;
       ++planned) {
    step = SignStep({step.least, 1});
  }
  for (SignIteration run{a};;) {
    SignStep& step = run.steps.emplace_back(sizes);
    const Matrix& x = run.x;
    const double sigma = std::min(0.75 * tolerance / (planned + 1), 0.01) * step.least;
    const double gain = std::numbers::sqrt2 * sizes.upper * -step.cubic;
    const Approximation square = algebra.SymmetricProduct({1, x, x}, sigma / 2 / gain);
    const Approximation next =
        algebra.SymmetricProduct({step.cubic, x, square.matrix, {{step.linear, x}}}, sigma / 2);
    step.error = gain * square.error + next.error;
    algebra.Step("function", step.error, next.matrix);
    algebra.Foresee(2 * std::max(1.0 * planned - run.steps.size(), 0.0), /*growth=*/1);
    run.x = next.matrix;
    const bool near = root * (1 - step.least) <= tolerance / 4;
    if (near || run.steps.size() > planned || step.error >= step.least / 2) return run;
    sizes = {step.least - step.error, 1 + step.error};
  }
}

}  // namespace

Approximation SignFromSizes(Algebra& algebra, const Matrix& a, Interval sizes, double tolerance) {
  const auto [x, steps] = IterateSign(algebra, a, sizes, tolerance);
  double error = std::sqrt(a.rows()) * std::max(1 - steps.back().least, 0.0) + steps.back().error;
  for (size_t i = 0; i + 1 < steps.size(); ++i) {
    error += steps[i].error / (steps[i].least - steps[i].error / 2);
  }
  return {x, error};
}

// X² − I shows how far the last iterate is from its own sign, and so its least magnitude. That of
// each earlier one follows backwards.
Approximation SignFromGuess(Algebra& algebra, const Matrix& a, Interval sizes, double tolerance) {
  const auto [x, steps] = IterateSign(algebra, a, sizes, std::min(0.7 * tolerance, 0.1));
  const auto [excess, unseen] = algebra.SymmetricProduct({1, x, x, {{-1, algebra.IdentityLike(x)}}},
                                                         std::min(tolerance / 5, 0.01));
  const double residual = excess.norm() + unseen;
  if (!(residual < 1)) return {x, INFINITY};
  double least = std::sqrt(1 - residual);
  double error = residual / (1 + least);
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    if (!(least > step->error)) return {x, INFINITY};
    error += step->error / (least - step->error / 2);
    least = step->LeastSource(least - step->error);
  }
  return {x, error};
}

}  // namespace quadmul
