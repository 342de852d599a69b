#pragma once

#include "worker/solvers/functions/formula.h"

namespace quadmul {

// Through the eigenvalues of the symmetric `a`, which has at least one row. Throws kInvalidArgument
// outside the formula's domain.
FunctionValue DenseFunction(Context& context, const Matrix& a, const Formula& formula);

}  // namespace quadmul
