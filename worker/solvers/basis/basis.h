#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/basis/refinement.h"

namespace quadmul {

// The way between the user's basis, scaled as by Overlap, and a nearly orthonormal one. Without an
// overlap matrix the two are the same. A copy keeps the factor that it has.
class Basis {
 public:
  // Unless the overlap is prepared, call Refine before anything that needs a factor.
  Basis(Algebra& algebra, const Matrix& like, const std::optional<GivenOverlap>& given);

  // Brings ‖Zᵀ·S·Z − I‖ within the tolerance, if rounding allows.
  void Refine(const FactorTolerance& tolerance);
  void Refine(double bound, double sigma) { Refine({bound, bound / 2, sigma}); }

  bool orthonormal() const { return !overlap_; }
  // S, or I.
  const Matrix& overlap() const { return overlap_ ? overlap_->matrix() : identity_; }
  // Z. The basis is not orthonormal.
  const Transform& factor() const { return factor_.value().z; }
  // Bounds on the spectral norms of S and Z, and on ‖Zᵀ·S·Z − I‖.
  double overlap_norm() const { return overlap_ ? overlap_->norm() : 1; }
  double factor_norm() const { return factor_ ? factor_->z.norm : 1; }
  double factor_bound() const { return factor_ ? factor_->bound : 0; }
  double condition() const { return overlap_norm() * factor_norm() * factor_norm(); }

  // These are as in Overlap.
  std::optional<Matrix> Scaling() const { return overlap_ ? overlap_->Scaling() : std::nullopt; }
  Matrix Scaled(const Matrix& a) const { return overlap_ ? overlap_->Scaled(a) : a; }
  Matrix Unscaled(const Matrix& a) const { return overlap_ ? overlap_->Unscaled(a) : a; }
  // Scaled(f). Throws kOutOfRange if it underflows, and so do the eigenvalues.
  Matrix ScaledFock(const Matrix& f) const;

  // Zᵀ·f·Z, to within sigma.
  Approximation Inward(Matrix f, double sigma) const;

  struct Outgoing : Approximation {
    // If `matrix` lacks entries, the product of these has them all.
    std::vector<Matrix> factors;
  };
  // Z·x·Zᵀ, at least where the pattern has entries. Its error E is within sigma as measured by
  // ‖S^½·E·S^½‖.
  Outgoing Outward(Matrix x, double sigma, const std::optional<Matrix>& pattern) const;

  // For the report.
  std::optional<double> factor_residual() const;
  // The factor with its proof, for the S that was given.
  PreparedOverlap Prepared() const;
  // Whether it is another than the one that came with S.
  bool has_new_factor() const { return has_new_factor_; }

 private:
  Algebra& algebra_;
  const Matrix identity_;
  std::optional<Overlap> overlap_;
  std::optional<Matrix> guess_;
  std::optional<Factor> factor_;
  bool has_new_factor_ = false;
  bool at_limit_ = false;
};

}  // namespace quadmul
