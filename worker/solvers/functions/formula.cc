#include "worker/solvers/functions/formula.h"

#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/algebra/tolerance.h"

namespace quadmul {

FunctionValue WithObstacle(const Approximation& result, double condition) {
  if (condition > kPlainCondition)
    return {result, Cat("A's condition number is about ", Roughly(condition))};
  if (!std::isfinite(result.error)) return {result, DescribeRounding(result.error)};
  return {result, Cat(DescribeRounding(result.error), " in a result of norm ",
                      Roughly(result.matrix.norm()))};
}

void RefuseOverflow(const std::string& evidence) {
  throw Error(Code::kOutOfRange, "the result overflows double precision" + evidence);
}

void RefuseNegative(double eigenvalue) {
  throw Error(Code::kInvalidArgument,
              Cat("A is not positive definite: it has an eigenvalue of ", eigenvalue, " or less"));
}

void RefuseUnlessPositive() {
  throw Error(Code::kInvalidArgument,
              "A is not positive definite, or its condition number is too large for double "
              "precision");
}

}  // namespace quadmul
