#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

struct Series {
  Approximation sum;
  Interval interval;
};

// The sum of c[k] · T_k(X), where X is the symmetric `a` with the interval mapped onto [−1, 1].
// Without one it takes the Gershgorin bounds. Each product is within sigma, and the sum within
// about 2√degree · sigma unless it warns. Throws kInvalidArgument if the interval is too short.
Series Chebyshev(Algebra& algebra, const Matrix& a, const std::vector<double>& c,
                 std::optional<Interval> given, double sigma);

}  // namespace quadmul
