#pragma once

#include <optional>
#include <string>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// How messages speak of an overlap matrix.
struct OverlapName {
  std::string symbol = "S";
  // Whether the operation has --drop-below.
  bool can_drop = false;

  // Such as "S's condition number is about 5e+11".
  std::string Condition(double condition) const;
  // These throw kInvalidArgument.
  [[noreturn]] void Refuse(const std::string& evidence) const;
  [[noreturn]] void RefuseSingular() const;
};

// What a prepared overlap knows of its factor Z, so that no job need check it.
struct FactorProof {
  // ‖Zᵀ·S·Z − I‖ as it was measured, and a bound on it.
  double residual;
  double bound;
  // Bounds on the spectral norms of Z and S once S is scaled, or zero if they are not known.
  double norm = 0;
  double overlap_norm = 0;
};

// An inverse factor of S as the user gave it.
struct PreparedOverlap {
  Matrix z;
  // Nothing if it is only a guess.
  std::optional<FactorProof> proof;
};

// A symmetric S, with what the user has of its factor.
struct GivenOverlap {
  Matrix s;
  OverlapName name;
  std::optional<PreparedOverlap> factor;
};

// The exponents of the powers of two that bring the basis functions to lengths near 1, or none if
// they have them. `diagonal` is that of S, in `order`. Refuses S unless it is positive.
std::vector<int> LengthExponents(const std::vector<double>& diagonal, const Order& order,
                                 const OverlapName& name);

// An overlap matrix S in a basis whose functions have lengths near 1. The change of basis is a
// diagonal matrix W of powers of two, so it makes no rounding error.
class Overlap {
 public:
  Overlap(Algebra& algebra, const GivenOverlap& given);

  // W·S·W, and a bound on its spectral norm.
  const Matrix& matrix() const { return matrix_; }
  double norm() const { return norm_; }
  const OverlapName& name() const { return name_; }

  // W, unless it is I.
  std::optional<Matrix> Scaling() const;
  // W·a·W for a symmetric `a`. It takes F into the new basis, and D out of it.
  Matrix Scaled(const Matrix& a) const { return Between(a, 1); }
  Matrix Unscaled(const Matrix& a) const { return Between(a, -1); }
  // From an inverse factor of matrix() to one of S, and back. The way back gives nothing if `z` is
  // too large to be one.
  Matrix FactorOfGiven(const Matrix& z) const;
  std::optional<Matrix> FactorOfScaled(const Matrix& z) const;

 private:
  Matrix Power(int sign) const;
  Matrix Between(const Matrix& a, int sign) const;

  Algebra& algebra_;
  OverlapName name_;
  std::vector<int> exponents_;
  Matrix matrix_;
  double norm_;
};

// For an F that underflows when S is scaled. Throws kOutOfRange.
[[noreturn]] void RefuseTinyFock();

}  // namespace quadmul
