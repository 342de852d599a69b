#include "worker/solvers/basis/basis.h"

#include <cfloat>

#include "common/error.h"

namespace quadmul {

Basis::Basis(Algebra& algebra, const Matrix& like, const std::optional<Matrix>& s,
             const std::optional<Matrix>& factor)
    : algebra_(algebra), identity_(algebra.IdentityLike(like)) {
  if (s) overlap_.emplace(algebra, *s);
  if (s && factor) guess_ = overlap_->FactorOfScaled(*factor);
}

void Basis::Refine(double bound, double sigma) {
  if (!overlap_ || at_limit_ || (factor_ && factor_->bound <= bound)) return;
  factor_ =
      RefineFactor(algebra_, *overlap_, factor_ ? factor_->z : guess_, {bound, bound * 0.5, sigma});
  at_limit_ = factor_->bound > bound;
}

Matrix Basis::ScaledFock(const Matrix& f) const {
  Matrix scaled = Scaled(f);
  // Below this, what underflow takes from the entries is more than their rounding.
  const double least = DBL_MIN * static_cast<double>(f.rows());
  if (scaled.norm() < least && scaled.norm() < f.norm()) {
    throw Error(Code::kOutOfRange,
                "F is so small beside S that the eigenvalues underflow double precision; scale F");
  }
  return scaled;
}

Approximation Basis::Inward(Matrix f, double sigma) const {
  if (!factor_) return algebra_.SymmetricSum({{1, f}}, sigma);
  return algebra_.Congruence(algebra_.Adjoint(factor_->z), std::move(f), factor_->z, factor_->norm,
                             sigma);
}

Approximation Basis::Outward(Matrix x, double sigma) const {
  if (!factor_) return {x, 0};
  const auto [d, error] =
      algebra_.Congruence(factor_->z, std::move(x), algebra_.Adjoint(factor_->z), factor_->norm,
                          sigma / overlap_->norm());
  return {d, error * overlap_->norm()};
}

std::optional<double> Basis::factor_residual() const {
  return factor_ ? std::optional(factor_->residual) : std::nullopt;
}

std::optional<Matrix> Basis::NewFactor() const {
  if (!factor_ || (guess_ && factor_->z.SameAs(*guess_))) return std::nullopt;
  return overlap_->FactorOfGiven(factor_->z);
}

}  // namespace quadmul
