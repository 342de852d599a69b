// Functions of a symmetric matrix that has at least one row. Each error is proven, and is about
// `tolerance` or less unless rounding prevents that. They throw kInvalidArgument outside their
// domain.
#pragma once

#include <string>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

struct FunctionValue {
  Approximation value;
  // What magnifies rounding errors, for Tolerance::Judge.
  std::string obstacle;
};

// Unless the exponent is whole, `a` must be positive definite.
FunctionValue PowerOf(Algebra& algebra, const Matrix& a, double exponent, double tolerance);
FunctionValue LogarithmOf(Algebra& algebra, const Matrix& a, double tolerance);
FunctionValue ExponentialOf(Algebra& algebra, const Matrix& a, double tolerance);
FunctionValue SignOf(Algebra& algebra, const Matrix& a, double tolerance);

}  // namespace quadmul
