#include "worker/solvers/density/finish.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace quadmul {
namespace {

// The shares of the distance: for R, for 3·R², for the terms that are left out, and for the last
// product. The first three count √2 times, since half of that product is mirrored.
constexpr double kShareOfResidual = 0.35;
constexpr double kShareOfSquare = 0.12;
constexpr double kShareOfRest = 0.3;
constexpr double kShareOfLast = 0.27;
// The series converges up to a spectral norm of 1/4. Beyond this one it magnifies R's error.
constexpr double kLargestResidual = 0.04;
// ‖R²‖ is ‖R‖³ / |trace(R)| if R's eigenvalues are equal or zero, and else about this many times
// that.
constexpr double kUnevenness = 1;

// Bounds ‖g(R) + R − 3·R²‖, given ‖R²‖. No coefficient of g is over 4 times the one before.
double RestOfSeries(double square) {
  const double largest = std::sqrt(square);
  return largest <= kLargestResidual ? 10 * square * largest / (1 - 4 * largest) : INFINITY;
}

}  // namespace

Sigma Finish::Share(double share) const {
  const double sigma = std::min(share * distance_, sigma_);
  return dropped_ && *dropped_ < sigma / 2 ? Sigma(sigma, *dropped_) : Sigma(sigma);
}

bool Finish::Suits(const Matrix& x, double trace, double residual) const {
  const double sum = std::max(trace - x.norm() * x.norm(), kUnevenness * residual);
  return residual == 0 ||
         RestOfSeries(kUnevenness * std::pow(residual, 3) / sum) <= kShareOfRest * distance_;
}

Approximation Finish::Residual(const Matrix& x) const {
  return algebra_.SymmetricProduct({1, x, x, {{-1, x}}}, Share(kShareOfResidual));
}

std::optional<Finished> Finish::From(const Matrix& x, Approximation& residual) const {
  auto& [r, r_error] = residual;
  const auto [square, square_error] =
      algebra_.SymmetricProduct({1, r, r}, Share(kShareOfSquare / 3).value);
  const double rest = RestOfSeries(square.norm() + square_error);
  const double largest = std::sqrt(square.norm() + square_error) + r_error;
  if (rest > std::max(kShareOfRest * distance_, r_error) || largest > 2 * kLargestResidual)
    return std::nullopt;

  const auto [g, rounding] =
      algebra_.SymmetricSum({{-1, std::exchange(r, square)}, {3, square}}, 0);
  const double g_error =
      r_error / std::pow(1 - 4 * largest, 1.5) + 3 * square_error + rest + rounding;
  Approximation near = algebra_.SymmetricProduct({2, x, g, {{1, x}, {-1, g}}}, Share(kShareOfLast));
  near.error += std::numbers::sqrt2 * std::sqrt(1 + 4 * largest) * g_error;
  return Finished{near, largest};
}

}  // namespace quadmul
