// outer · a · outerᵀ for a symmetric `a`, in two products.
#pragma once

#include <numbers>
#include <utility>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// A square matrix with its adjoint, and a bound on its spectral norm.
struct Transform {
  Matrix matrix;
  Matrix adjoint;
  double norm;

  Transform Adjoint() const { return {adjoint, matrix, norm}; }
};

// The first product is done when it is made. The result is within sigma.
class Congruence {
 public:
  // `a` is released at once.
  Congruence(Algebra& algebra, const Transform& outer, Matrix a, double sigma)
      : algebra_(algebra),
        adjoint_(outer.adjoint),
        // The first product's error passes through `outer`. It is not symmetric, so the half that
        // is computed and mirrored may hold all of it.
        gain_(std::numbers::sqrt2 * outer.norm),
        half_(algebra.Product({1, outer.matrix, std::move(a)}, kFirstShare * sigma / gain_)),
        sigma_((1 - kFirstShare) * sigma) {}

  // With shift · I added.
  Approximation Whole(double shift = 0) const {
    const auto [whole, error] =
        algebra_.SymmetricProduct({1, half_.matrix, adjoint_, {}, shift}, sigma_);
    return {whole, gain_ * half_.error + error};
  }
  Measured Norm(double shift) const {
    const auto [norm, error] =
        algebra_.NormOfSymmetricProduct({1, half_.matrix, adjoint_, {}, shift}, sigma_);
    return {norm, gain_ * half_.error + error};
  }

 private:
  // The first product has no symmetry to save work by, so it gets more of sigma.
  static constexpr double kFirstShare = 0.6;

  Algebra& algebra_;
  const Matrix adjoint_;
  const double gain_;
  const Approximation half_;
  const double sigma_;
};

}  // namespace quadmul
