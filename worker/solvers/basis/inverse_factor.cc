// Iterative refinement (Niklasson 2004): with δ = I − Zᵀ·S·Z, the step Z ← Z·(I + δ/2 + 3δ²/8)
// cubes δ. It converges while the eigenvalues of Zᵀ·S·Z lie in (0, 7/3). Each step corrects the
// errors of those before it, so the early ones can be rough, and cheap.
#include "worker/solvers/basis/inverse_factor.h"

#include <algorithm>
#include <cmath>

#include "common/text.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

// A small eigenvalue grows 3.5-fold in a step, so this reaches condition numbers near 1e16.
constexpr int kMostFactorSteps = 34;

// The residual after a step with exact products, if the step before it had `before`.
double Forecast(double before, double residual) {
  return residual * std::min({1.0, residual * residual, 2 * std::pow(residual / before, 3)});
}

class Refinement {
 public:
  Refinement(Algebra& algebra, const Overlap& overlap, const FactorAim& aim)
      : algebra_(algebra),
        s_(overlap.matrix()),
        identity_(algebra.IdentityLike(s_)),
        aim_(aim),
        target_(aim.bound - aim.measuring),
        // Errors spread over all eigenvalues, so a larger matrix bears more.
        rough_(std::clamp(1e-3 * std::sqrt(s_.rows()), 0.01, 0.1)),
        fine_(std::min(aim.sigma, target_ * 0.5)) {}

  // Nothing if it diverges, or if a guess does not improve.
  std::optional<Factor> From(Matrix z, bool guessed) {
    std::optional<Factor> best;
    double before = guessed ? INFINITY : 0;  // The last step's residual.
    double sigma = 0;                        // The last step's.
    double expected = guessed ? 0 : INFINITY;
    for (int step = 0; step < kMostFactorSteps; ++step) {
      const bool proving = expected <= target_ && sigma <= fine_;
      const double next_sigma = SigmaFor(step == 0 ? expected : Forecast(before, expected));
      const auto [factor, delta] = Measure(z, proving, proving ? aim_.measuring : next_sigma);
      const double residual = factor.residual;
      algebra_.Step("inverse-factor", residual, z);
      if (!best || factor.bound < best->bound) best = factor;
      if (factor.bound <= aim_.bound) return best;
      if (before < 0.5 && residual > before / 2 && residual > 10 * sigma) {
        if (step > 0) return best;  // Rounding is all that is left.
      }
      if (residual > 2 * std::sqrt(s_.rows())) return std::nullopt;
      if (guessed && residual > 0.5 && residual > 0.8 * before) return std::nullopt;

      if (proving && step > 0) fine_ /= residual < 10 * target_ ? 4 : 1;
      expected = Forecast(step == 0 ? 0 : before, residual);
      sigma = std::max(SigmaFor(expected), proving ? 0 : next_sigma);
      z = Improved(factor, delta, sigma);
      expected = std::max(expected, sigma);
      before = residual;
    }
    return best;
  }

 private:
  // For a step that is expected to leave this residual. Unless it is the last, its errors need
  // only be so small that the next one removes them.
  double SigmaFor(double expected) const {
    if (expected <= target_ / 2) return fine_;
    return std::min(rough_, std::max(expected / 10, std::cbrt(target_) / 4));
  }

  std::pair<Factor, Matrix> Measure(const Matrix& z, bool closely, double sigma) {
    const Matrix zt = algebra_.Adjoint(z);
    const double norm = closely ? NormBound(algebra_, z, zt) : QuickNormBound(algebra_, z, zt);
    // This is −δ.
    const auto [excess, error] = algebra_.Congruence(zt, s_, z, norm, sigma, {{-1, identity_}});
    return {{z, excess.norm(), excess.norm() + error, norm}, excess};
  }

  Matrix Improved(const Factor& factor, const Matrix& excess, double sigma) {
    const std::vector<Term> linear{{1, identity_}, {-0.5, excess}};
    const Matrix correction =
        factor.residual * factor.residual < sigma
            ? algebra_.SymmetricSum(linear, sigma / 2).matrix
            : algebra_.SymmetricProduct({0.375, excess, excess, linear}, sigma / 2).matrix;
    return algebra_.Product({1, factor.z, correction}, sigma).matrix;
  }

  Algebra& algebra_;
  const Matrix s_;
  const Matrix identity_;
  const FactorAim aim_;
  const double target_;  // For the measured residual.
  const double rough_;
  double fine_;
};

}  // namespace

Factor RefineFactor(Algebra& algebra, const Overlap& overlap, const std::optional<Matrix>& guess,
                    const FactorAim& aim) {
  constexpr double kUsable = 0.5;
  const Matrix& s = overlap.matrix();
  if (s.rows() == 0) return {s, 0, 0, 0};
  if (guess) {
    const std::optional<Factor> refined = Refinement(algebra, overlap, aim).From(*guess, true);
    if (refined && refined->bound < kUsable) return *refined;
  }
  const double length = std::sqrt(2 / std::max(overlap.norm(), 2.0));
  const std::optional<Factor> factor =
      Refinement(algebra, overlap, aim)
          .From(algebra.Sum({{length, algebra.IdentityLike(s)}}), false);
  if (!factor) RefuseOverlap("it has a negative eigenvalue");
  if (factor->bound >= kUsable) {
    RefuseOverlap("it is singular, or its condition number is too large for double precision");
  }
  return *factor;
}

std::string DescribeCondition(double condition) {
  return Cat("S's condition number is about ", Roughly(condition));
}

Factor InverseFactor(Algebra& algebra, const Matrix& s, const std::optional<Matrix>& guess,
                     const Tolerance& tolerance) {
  const Overlap overlap(algebra, s);
  // Products within sigma leave a residual of up to about three times that.
  const double bound =
      std::min(tolerance.is_for_result() ? tolerance.value() : 4 * tolerance.value(), 0.1);
  Factor factor =
      RefineFactor(algebra, overlap, guess ? overlap.FactorOfScaled(*guess) : guess,
                   {bound, bound / (tolerance.is_for_result() ? 4 : 32), tolerance.sigma()});
  const double condition = ConditionOf(overlap, factor);
  tolerance.Judge(algebra, factor.bound,
                  condition > 1e3 ? DescribeCondition(condition) : DescribeRounding(factor.bound));
  factor.z = overlap.FactorOfGiven(factor.z);
  return factor;
}

}  // namespace quadmul
