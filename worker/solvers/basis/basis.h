#pragma once

#include <optional>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/basis/inverse_factor.h"
#include "worker/solvers/basis/overlap.h"

namespace quadmul {

// An inexact factor with η = ‖Zᵀ·S·Z − I‖ turns the states, and stretches the density on its way
// out. The manual's page on the density's error derives these multiples of η, up to kWorstFactor.
inline constexpr double kFactorTurns = 0.55;
inline constexpr double kFactorStretches = 1.06;
inline constexpr double kWorstFactor = 0.1;

// The way between the user's basis, scaled as by Overlap, and a nearly orthonormal one. Without an
// overlap matrix the two are the same.
class Basis {
 public:
  // `factor` is a guess for S's inverse factor. Call Refine before anything that needs one.
  Basis(Algebra& algebra, const Matrix& like, const std::optional<Matrix>& s,
        const std::optional<Matrix>& factor);

  // Brings ‖Zᵀ·S·Z − I‖ within `bound`, if rounding allows.
  void Refine(double bound, double sigma);

  bool orthonormal() const { return !overlap_; }
  // S, or I.
  const Matrix& overlap() const { return overlap_ ? overlap_->matrix() : identity_; }
  // Bounds on the spectral norms of S and Z, and on ‖Zᵀ·S·Z − I‖.
  double overlap_norm() const { return overlap_ ? overlap_->norm() : 1; }
  double factor_norm() const { return factor_ ? factor_->norm : 1; }
  double factor_bound() const { return factor_ ? factor_->bound : 0; }
  double condition() const { return factor_ ? ConditionOf(*overlap_, *factor_) : 1; }

  Matrix Scaled(const Matrix& a) const { return overlap_ ? overlap_->Scaled(a) : a; }
  // The same. Throws kOutOfRange if it underflows, and so do the eigenvalues.
  Matrix ScaledFock(const Matrix& f) const;
  // Zᵀ·f·Z, to within sigma.
  Approximation Inward(Matrix f, double sigma) const;
  // Z·x·Zᵀ. Its error E is within sigma as measured by ‖S^½·E·S^½‖.
  Approximation Outward(Matrix x, double sigma) const;

  // For the report. The factor is that of the S that was given, if it is not the guess.
  std::optional<double> factor_residual() const;
  std::optional<Matrix> NewFactor() const;

 private:
  Algebra& algebra_;
  const Matrix identity_;
  std::optional<Overlap> overlap_;
  std::optional<Matrix> guess_;
  std::optional<Factor> factor_;
  bool at_limit_ = false;
};

// Holds the true eigenvalue whose counterpart in a computed Zᵀ·F·Z lies in `own`, if that matrix is
// within `error`. Zᵀ·S·Z multiplies each by a factor between its own least and greatest eigenvalue
// (Ostrowski).
inline Interval TrueLevel(Interval own, double error, double factor_bound) {
  const double stretch = factor_bound / (1 - factor_bound);
  const double lower = own.lower - error;
  const double upper = own.upper + error;
  return {lower - stretch * std::abs(lower), upper + stretch * std::abs(upper)};
}

}  // namespace quadmul
