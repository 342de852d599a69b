// The inverse factor as a result of its own, by either way.
#pragma once

#include <optional>

#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/algebra/ways.h"
#include "worker/solvers/basis/overlap.h"

namespace quadmul {

struct FoundFactor {
  // It has a proof.
  PreparedOverlap prepared;
  Way way;
};

// ‖Zᵀ·S·Z − I‖ is judged by the tolerance, and is aimed at `share` of it. With `drop_below`, the
// columns of Z beyond the states that are kept are zero, and the proof is for the others.
FoundFactor InverseFactor(Algebra& algebra, const GivenOverlap& given, const Tolerance& tolerance,
                          Way way, double share = 1, std::optional<double> drop_below = {});

}  // namespace quadmul
