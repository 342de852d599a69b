// Iterative refinement (Niklasson 2004): with δ = I − Zᵀ·S·Z, the step Z ← Z·(I + δ/2 + 3δ²/8)
// cubes δ. It converges while the eigenvalues of Zᵀ·S·Z lie in (0, 7/3). Each step corrects the
// errors of those before it, so the early ones can be rough, and cheap.
#include "worker/solvers/basis/refinement.h"

#include <algorithm>
#include <cmath>

#include "worker/solvers/functions/positive_functions.h"
#include "worker/solvers/spectrum/enclosure.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// A small eigenvalue grows 3.5-fold in a step, so this reaches condition numbers near 1e16.
constexpr int kMostFactorSteps = 34;
// The products of a step, counted as symmetric ones.
constexpr double kProductsPerStep = 6;
// Beyond this, Z is no start and no result.
constexpr double kUsableResidual = 0.5;

// Up to this condition number, a series takes fewer products than the steps that it replaces.
constexpr double kMostSeriesCondition = 50;
// Enough to see the ends of such a spectrum. The margins allow for what they miss.
constexpr int kSeriesLanczosSteps = 20;
constexpr double kLowMargin = 0.93;
constexpr double kHighMargin = 1.02;
// The series' tolerance for each eigenvalue. Its typical δ is a sixth of that, which one step
// brings below 1e-7.
constexpr double kSeriesTolerance = 0.012;
constexpr double kSeriesDelta = kSeriesTolerance / 6;

// The last step's products leave a residual of under half their sigma, which is this many times the
// residual that is aimed at.
constexpr double kLastStepShare = 1.3;

// A factor to begin with, and what is expected of it.
struct FirstFactor {
  Matrix z;
  double residual;
  // The share of the residual that the first step leaves.
  double contraction = 1;
  bool guessed = false;
};

std::optional<FirstFactor> BySeries(Algebra& algebra, const Matrix& s) {
  const double root = std::sqrt(s.rows());
  const Matrix large = algebra.SymmetricSum({{1, s}}, kSeriesDelta / 16 * root).matrix;
  const Extremes ends = EstimateExtremes(algebra, large, kSeriesLanczosSteps);
  const Interval spectrum{kLowMargin * ends.least.upper, kHighMargin * ends.greatest.lower};
  if (!(spectrum.upper < kMostSeriesCondition * spectrum.lower)) return std::nullopt;
  const Matrix z = PositivePower(algebra, large, spectrum, -0.5, kSeriesTolerance * root).matrix;
  return FirstFactor{z, kSeriesDelta * root, 2.5 * kSeriesDelta * kSeriesDelta};
}

class Refinement {
 public:
  Refinement(Algebra& algebra, const Overlap& overlap, const FactorTolerance& tolerance)
      : algebra_(algebra),
        s_(overlap.matrix()),
        tolerance_(tolerance),
        target_(tolerance.bound - tolerance.measuring),
        // Errors spread over all eigenvalues, so a larger matrix bears more.
        first_sigma_(std::clamp(1e-3 * std::sqrt(s_.rows()), 0.01, 0.1)),
        last_sigma_(std::min(tolerance.sigma, target_ * kLastStepShare)) {}

  // Nothing if it diverges, or if a guess does not improve.
  std::optional<Factor> From(FirstFactor first) {
    std::optional<Factor> best;
    Matrix z = std::move(first.z);
    double expected = first.residual;
    double contraction = first.contraction;
    double before = INFINITY;  // The last step's residual.
    double sigma = 0;          // The last step's.
    // The share of a residual that an exact step leaves.
    const auto left_of = [&](double residual) {
      const double seen = before < INFINITY ? 2 * std::pow(residual / before, 3) : contraction;
      return std::min({1.0, residual * residual, seen});
    };
    for (int step = 0; step < kMostFactorSteps; ++step) {
      const bool proving = expected <= target_ && sigma <= last_sigma_;
      const double next_sigma = SigmaFor(expected * left_of(expected));
      // A guess is usually that of another geometry, and then needs its δ.
      const auto [factor, excess] =
          Measure(z, proving, proving ? tolerance_.measuring : next_sigma, step == 0);
      const double residual = factor.residual;
      algebra_.Step("inverse-factor", residual, z);
      if (!best || factor.bound < best->bound) best = factor;
      if (factor.bound <= tolerance_.bound) return best;
      // Rounding is all that is left.
      if (before < kUsableResidual && residual > before / 2 && residual > 10 * sigma) return best;
      if (residual > 2 * std::sqrt(s_.rows())) return std::nullopt;
      if (first.guessed && residual > kUsableResidual && residual > 0.8 * before)
        return std::nullopt;
      algebra_.Foresee(kProductsPerStep, /*growth=*/1);

      if (proving && step > 0 && residual < 10 * target_) last_sigma_ /= 4;
      if (step == 0 && expected > 0) contraction *= std::max(std::pow(residual / expected, 2), 1.0);
      expected = residual * left_of(residual);
      sigma = std::max(SigmaFor(expected), proving ? 0 : next_sigma);
      z = Improved(factor, *excess, sigma);
      expected = std::max(expected, sigma <= last_sigma_ ? sigma / 2 : sigma);
      before = residual;
    }
    return best;
  }

 private:
  // For a step that is expected to leave this residual. Unless it is the last, its errors need
  // only be so small that the next one removes them.
  double SigmaFor(double expected) const {
    if (expected <= target_ / 2) return last_sigma_;
    return std::min(first_sigma_, std::max(expected / 10, std::cbrt(target_) / 4));
  }

  // Also gives −δ, unless Z meets the tolerance.
  std::pair<Factor, std::optional<Matrix>> Measure(const Matrix& z, bool proving, double sigma,
                                                   bool may_miss) {
    const Matrix zt = algebra_.Adjoint(z);
    const Transform factor{z, zt,
                           proving ? NormBound(algebra_, z, zt) : QuickNormBound(algebra_, z, zt)};
    const Congruence product(algebra_, factor.Adjoint(), s_, sigma);
    if (proving && !may_miss) {
      const Measured residual = product.Norm(-1);
      if (residual.bound() <= tolerance_.bound)
        return {{factor, residual.norm, residual.bound()}, {}};
    }
    const auto [excess, error] = product.Whole(-1);
    return {{factor, excess.norm(), excess.norm() + error}, excess};
  }

  Matrix Improved(const Factor& factor, const Matrix& excess, double sigma) {
    // A sum drops all that it may, and that counts twice in the residual.
    const Matrix correction =
        factor.residual * factor.residual < sigma
            ? algebra_.SymmetricSum({{1, algebra_.IdentityLike(s_)}, {-0.5, excess}}, sigma / 4)
                  .matrix
            : algebra_.SymmetricProduct({0.375, excess, excess, {{-0.5, excess}}, 1}, sigma / 2)
                  .matrix;
    return algebra_.Product({1, factor.z.matrix, correction}, sigma).matrix;
  }

  Algebra& algebra_;
  const Matrix s_;
  const FactorTolerance tolerance_;
  const double target_;  // For the measured residual.
  const double first_sigma_;
  double last_sigma_;
};

}  // namespace

Factor RefineFactor(Algebra& algebra, const Overlap& overlap, const std::optional<Matrix>& guess,
                    const FactorTolerance& tolerance) {
  const Matrix& s = overlap.matrix();
  if (s.rows() == 0) return {{s, s, 0}, 0, 0};
  const auto from = [&](std::optional<FirstFactor> first) -> std::optional<Factor> {
    if (!first) return std::nullopt;
    std::optional<Factor> factor = Refinement(algebra, overlap, tolerance).From(std::move(*first));
    return factor && factor->bound < kUsableResidual ? factor : std::nullopt;
  };
  if (guess) {
    if (auto factor = from(FirstFactor{*guess, 0, 1, /*guessed=*/true})) return *factor;
  }
  if (auto factor = from(BySeries(algebra, s))) return *factor;
  const double length = std::sqrt(2 / std::max(overlap.norm(), 2.0));
  const Matrix plain = algebra.Sum({{length, algebra.IdentityLike(s)}});
  if (auto factor = from(FirstFactor{plain, INFINITY})) return *factor;
  overlap.name().RefuseSingular();
}

}  // namespace quadmul
