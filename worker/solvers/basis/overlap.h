#pragma once

#include <optional>
#include <string>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// An overlap matrix S in a basis whose functions have lengths near 1. The change of basis is a
// diagonal matrix W of powers of two, so it makes no rounding error.
class Overlap {
 public:
  // `s` is symmetric. Throws kInvalidArgument if its diagonal is not positive.
  Overlap(Algebra& algebra, const Matrix& s);

  // W·S·W, and a bound on its spectral norm.
  const Matrix& matrix() const { return matrix_; }
  double norm() const { return norm_; }

  // W·a·W for a symmetric `a`. It takes F into the new basis, and D out of it.
  Matrix Scaled(const Matrix& a) const;
  // From an inverse factor of matrix() to one of S, and back. The way back gives nothing if `z` is
  // too large to be one.
  Matrix FactorOfGiven(const Matrix& z) const;
  std::optional<Matrix> FactorOfScaled(const Matrix& z) const;

 private:
  Matrix Scaling(int sign) const;

  Algebra& algebra_;
  // Those of W's diagonal, in the pool's order. Empty if W = I.
  std::vector<int> exponents_;
  Matrix matrix_;
  double norm_;
};

// Throws kInvalidArgument.
[[noreturn]] void RefuseOverlap(const std::string& evidence);

}  // namespace quadmul
