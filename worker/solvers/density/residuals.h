#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// How far D is from a density. They are exact for a small matrix, and else estimates. See
// NormProbes.
class Residuals {
 public:
  // D is the product of `factors`. Without `s`, the overlap is I.
  Residuals(Algebra& algebra, std::optional<Matrix> s, std::vector<Matrix> factors);

  // ‖D·S·D − D‖.
  double Idempotency() const;
  // ‖F·D·S − S·D·F‖.
  double Commutator(const Matrix& f) const;

 private:
  Matrix TimesD(Matrix columns) const;
  Matrix TimesS(const Matrix& columns) const {
    return s_ ? algebra_.ExactProduct(*s_, columns) : columns;
  }

  Algebra& algebra_;
  const std::optional<Matrix> s_;
  const std::vector<Matrix> factors_;
  const Matrix probes_;
};

}  // namespace quadmul
