#pragma once

#include <span>
#include <vector>

#include "worker/solvers/density/method.h"

namespace quadmul {

// What the stages of a sparse job share.
struct SparseJob {
  Algebra& algebra;
  const DensityRequest& request;
  StageClock& clock;
};

struct StageResults {
  std::vector<DensityMatrix> each;
  // The method's chemical potential, in F's unit.
  double mu;
};

// Takes channels that are solved together through the five stages, as often as it needs. Their
// densities are judged by the tolerance.
StageResults RunStages(const SparseJob& job, std::span<const Channel> channels,
                       DensityMethod& method, const Tolerance& tolerance);

}  // namespace quadmul
