#include "worker/solvers/basis/basis.h"

#include <cfloat>
#include <cmath>

#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

// Of the way out's error. Its two products take about the same time.
constexpr double kFirstShare = 0.5;

}  // namespace

Basis::Basis(Algebra& algebra, const Matrix& like, const std::optional<GivenOverlap>& given)
    : algebra_(algebra), identity_(algebra.IdentityLike(like)) {
  if (!given) return;
  overlap_.emplace(algebra, *given);
  if (given->factor) guess_ = overlap_->FactorOfScaled(given->factor->z);
  if (!guess_ || !given->factor->proof) return;
  const FactorProof& proof = *given->factor->proof;
  const Matrix adjoint = algebra.Adjoint(*guess_);
  const double norm = proof.norm == 0 ? NormBound(algebra, *guess_, adjoint) : proof.norm;
  factor_ = {{*guess_, adjoint, norm}, proof.residual, proof.bound};
}

void Basis::Refine(const FactorTolerance& tolerance) {
  if (!overlap_ || at_limit_ || (factor_ && factor_->bound <= tolerance.bound)) return;
  factor_ = RefineFactor(algebra_, *overlap_, factor_ ? factor_->z.matrix : guess_, tolerance);
  has_new_factor_ = !guess_ || !factor_->z.matrix.SameAs(*guess_);
  if (has_new_factor_) guess_.reset();
  at_limit_ = factor_->bound > tolerance.bound;
}

Matrix Basis::ScaledFock(const Matrix& f) const {
  Matrix scaled = Scaled(f);
  // Below this, what underflow takes from the entries is more than their rounding.
  const double least = DBL_MIN * static_cast<double>(f.rows());
  if (scaled.norm() < least && scaled.norm() < f.norm()) RefuseTinyFock();
  return scaled;
}

Approximation Basis::Inward(Matrix f, double sigma) const {
  if (!factor_) return algebra_.SymmetricSum({{1, f}}, sigma);
  return Congruence(algebra_, factor_->z.Adjoint(), std::move(f), sigma).Whole();
}

// With x = U + Uᵀ and V = Z·Uᵀ, it is Z·Vᵀ + V·Zᵀ. V takes half the work of Z·x. Its error is not
// mirrored, so it meets Z only in S^½·Z, which is nearly orthogonal.
Basis::Outgoing Basis::Outward(Matrix x, double sigma, const std::optional<Matrix>& pattern) const {
  if (!factor_) return {{x, 0}};
  const Transform& z = factor_->z;
  std::vector<Matrix> factors;
  if (pattern) factors = {z.matrix, x, z.adjoint};
  const double norm = overlap_->norm();
  const double gain = 2 * std::sqrt(norm * (1 + factor_->bound));
  x = algebra_.UpperHalf(x);
  const auto [v, v_error] =
      algebra_.Product({.alpha = 1, .a = z.matrix, .b = std::move(x), .form = Form::kAdjoint},
                       kFirstShare * sigma / gain);
  const auto [d, d_error] = algebra_.SymmetricProduct(
      {.alpha = 1, .a = z.matrix, .b = v, .pattern = pattern, .form = Form::kBothWays},
      (1 - kFirstShare) * sigma / norm);
  return {{d, gain * v_error + norm * d_error}, factors};
}

std::optional<double> Basis::factor_residual() const {
  return factor_ ? std::optional(factor_->residual) : std::nullopt;
}

PreparedOverlap Basis::Prepared() const {
  const auto& [z, residual, bound] = factor_.value();
  return PreparedOverlap{overlap_->FactorOfGiven(z.matrix),
                         FactorProof{residual, bound, z.norm, overlap_->norm()}};
}

}  // namespace quadmul
