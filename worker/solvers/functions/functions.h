#pragma once

#include "worker/solvers/algebra/ways.h"
#include "worker/solvers/functions/formula.h"

namespace quadmul {

struct FoundFunction {
  Approximation value;
  Way way;
};

// A function of the symmetric `a`. Throws kInvalidArgument outside the formula's domain, or if the
// tolerance cannot be proven.
FoundFunction FunctionOf(Algebra& algebra, const Matrix& a, const Formula& formula,
                         double tolerance, Way way);

}  // namespace quadmul
