#pragma once

#include "worker/solvers/functions/formula.h"

namespace quadmul {

// By products of the symmetric `a`, which has at least one row. The error is proven, and is about
// the tolerance or less unless rounding prevents that. Throws kInvalidArgument outside the
// formula's domain.
FunctionValue SparseFunction(Algebra& algebra, const Matrix& a, const Formula& formula,
                             double tolerance);

}  // namespace quadmul
