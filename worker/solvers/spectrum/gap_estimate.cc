#include "worker/solvers/spectrum/gap_estimate.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace quadmul {
namespace {

// A Ritz value can stand in a gap for a while, with next to no weight.
std::vector<RitzValue> WithoutStrays(std::span<const RitzValue> values) {
  std::vector<RitzValue> kept;
  for (size_t i = 0; i < values.size(); ++i) {
    const bool inner = i > 0 && i + 1 < values.size();
    if (inner && values[i].residual > (values[i + 1].value - values[i - 1].value) / 4 &&
        values[i].weight < std::min(values[i - 1].weight, values[i + 1].weight) / 2) {
      continue;
    }
    kept.push_back(values[i]);
  }
  return kept;
}

}  // namespace

GapEstimate FindGap(std::span<const RitzValue> values, uint64_t occupied, uint64_t rows) {
  const Interval spectrum{values.front().value, values.back().value};
  if (values.size() == rows) {
    const Interval gap{values[occupied - 1].value, values[occupied].value};
    return {spectrum, gap, (gap.lower + gap.upper) / 2, gap.upper - gap.lower, true};
  }

  // The weights below the gap add up to the occupied share, apart from the start vector's luck.
  const double share = static_cast<double>(occupied) / static_cast<double>(rows);
  const double luck = 4 * std::sqrt(2 * share * (1 - share) / static_cast<double>(rows));
  const std::vector<RitzValue> kept = WithoutStrays(values);
  std::vector<Interval> spaces;
  double below = 0;
  for (size_t i = 0; i + 1 < kept.size(); ++i) {
    below += kept[i].weight;
    if (below - kept[i].weight <= share + luck && below + kept[i + 1].weight >= share - luck) {
      spaces.push_back({kept[i].value, kept[i + 1].value});
    }
  }
  if (spaces.empty()) spaces.push_back(spectrum);

  const Interval bracket{spaces.front().lower, spaces.back().upper};
  const auto width = [](Interval space) { return space.upper - space.lower; };
  std::ranges::stable_sort(spaces, std::greater(), width);
  const Interval widest = spaces.front();
  const bool clear = spaces.size() == 1 || width(widest) > 2.5 * width(spaces[1]);
  return {spectrum, clear ? widest : bracket, (widest.lower + widest.upper) / 2,
          width(widest) / (clear ? 1 : 4), clear};
}

void GapEstimate::UseHints(std::optional<double> homo, std::optional<double> lumo) {
  const Interval narrowed{std::max(bracket.lower, homo.value_or(-INFINITY)),
                          std::min(bracket.upper, lumo.value_or(INFINITY))};
  const double width = narrowed.upper - narrowed.lower;
  // A gap that has been seen is better evidence than hints that put it elsewhere.
  if (!(width > (clear ? gap / 2 : 0))) return;
  if (width < bracket.upper - bracket.lower) middle = (narrowed.lower + narrowed.upper) / 2;
  gap = homo && lumo && width == *lumo - *homo ? width : std::min(gap, width);
  bracket = narrowed;
}

}  // namespace quadmul
