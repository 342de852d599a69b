#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// How far D is from a density. They are exact for a small matrix, and else estimates. See
// NormProbes.
class Residuals {
 public:
  // D is the product of `factors`. Without `s`, the overlap is I. The products may be off by
  // `precision` times their usual size.
  Residuals(Algebra& algebra, std::optional<Matrix> s, std::vector<Matrix> factors,
            double precision = 0);

  // ‖D·S·D − D‖.
  double Idempotency() const;
  // ‖F·D·S − S·D·F‖.
  double Commutator(const Matrix& f) const;

 private:
  Matrix Times(const Matrix& a, const Matrix& columns) const;
  Matrix TimesD(Matrix columns) const;
  Matrix TimesS(const Matrix& columns) const { return s_ ? Times(*s_, columns) : columns; }

  Algebra& algebra_;
  const std::optional<Matrix> s_;
  const std::vector<Matrix> factors_;
  const Matrix probes_;
  const double precision_;
};

}  // namespace quadmul
