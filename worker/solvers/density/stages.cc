#include "worker/solvers/density/stages.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace quadmul {

Budget Budget::For(const Tolerance& tolerance, uint64_t rows) {
  // The trace tells a projector's rank only if it is within about 1 / √rows of one.
  const double loosest = std::min(0.03, 1.5 / std::sqrt(rows));
  // Products within sigma usually end at this many times that.
  constexpr double kBoundPerSigma = 40;
  const double total = (tolerance.is_for_result() ? 1 : kBoundPerSigma) * tolerance.value();
  return {std::min(total, loosest), tolerance.sigma()};
}

void StageClock::Enter(Stage stage) {
  const uint64_t flops = algebra_.totals().single_flops + algebra_.totals().double_flops;
  StageCost& cost = costs_[std::exchange(stage_, stage)];
  cost.seconds += std::exchange(watch_, Stopwatch()).seconds();
  cost.flops += flops - std::exchange(flops_, flops);
}

}  // namespace quadmul
