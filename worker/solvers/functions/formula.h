#pragma once

#include <string>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

struct Formula {
  enum class Kind { kPower, kLogarithm, kExponential, kSign };

  Kind kind;
  double exponent = 0;
};

struct FunctionValue {
  Approximation value;
  // What magnifies rounding errors, for Tolerance::Judge.
  std::string obstacle;
};

// Names A's condition number if that is large, and else plain rounding.
FunctionValue WithObstacle(const Approximation& result, double condition);

// These throw. `evidence` follows the cause.
[[noreturn]] void RefuseOverflow(const std::string& evidence = "");
[[noreturn]] void RefuseNegative(double eigenvalue);
[[noreturn]] void RefuseUnlessPositive();

}  // namespace quadmul
