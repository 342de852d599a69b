// The dense way between the user's basis and an orthonormal one, for one thread.
#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/basis/overlap.h"
#include "worker/solvers/dense/lapack.h"

namespace quadmul {

class DenseBasis {
 public:
  // An orthonormal one.
  DenseBasis() = default;
  // It leaves out the states of `s` below `drop_below`. Throws kInvalidArgument if that is not
  // given and `s` is not positive definite, or if it is plainly indefinite.
  DenseBasis(DenseMatrix s, const Order& order, const OverlapName& name,
             std::optional<double> drop_below);

  bool orthonormal() const { return s_.rows == 0; }
  size_t dropped() const { return dropped_; }
  // The diagonal of W as in Overlap, or nothing if it is I. All else is in the scaled basis.
  const std::vector<double>& scaling() const { return scaling_; }
  DenseMatrix TimesOverlap(const DenseMatrix& a) const { return orthonormal() ? a : Times(s_, a); }
  // At least the spectral norm of S.
  double overlap_norm() const { return norm_; }
  // How far rounding may have mixed the states that are left out with the others.
  double mixing() const { return mixing_; }

  // The lower triangle of Zᵀ·f·Z.
  DenseMatrix Inward(DenseMatrix f) const;
  // Z·c.
  DenseMatrix Outward(DenseMatrix c) const;
  // The adjoint of that map.
  DenseMatrix OutwardAdjoint(DenseMatrix c) const;

  struct Inverse {
    // Zᵀ, for the S that was given. It has a row of zeros for each state that is left out.
    DenseMatrix adjoint;
    FactorProof proof;
    double condition;
  };
  // Without small entries that add up to `dropping` to its bound. Inward and Outward must not be
  // called after it.
  Inverse TakeInverse(double dropping);

 private:
  void KeepStatesAbove(double least, const OverlapName& name);

  DenseMatrix s_;
  std::vector<double> scaling_;
  double norm_ = 1;
  double mixing_ = 0;
  bool drops_ = false;
  size_t dropped_ = 0;
  // Z if it drops, and else Cholesky's L.
  DenseMatrix factor_;
};

// The largest sum of magnitudes in a column, which is at least the spectral norm of a symmetric
// `a`.
double LargestColumnSum(const DenseMatrix& a);

}  // namespace quadmul
