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

// A space between estimates stands out if it is this many times as wide as its rivals. In a band,
// neighbouring spaces differ by less.
constexpr double kStandsOut = 2.5;

std::vector<RitzValue> Trusted(std::span<const RitzValue> values, uint64_t rows) {
  return values.size() == rows ? std::vector(values.begin(), values.end()) : WithoutStrays(values);
}

GapEstimate ExactGap(Interval spectrum, Interval gap) {
  return {spectrum, gap, (gap.lower + gap.upper) / 2, gap.upper - gap.lower, true};
}

// The weights below the gap add up to the occupied share, apart from the start vector's luck.
GapEstimate GapAtShare(const std::vector<RitzValue>& kept, double share, uint64_t rows) {
  const Interval spectrum{kept.front().value, kept.back().value};
  const double luck = 4 * std::sqrt(2 * share * (1 - share) / static_cast<double>(rows));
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
  const bool clear = spaces.size() == 1 || width(widest) > kStandsOut * width(spaces[1]);
  return {spectrum, clear ? widest : bracket, (widest.lower + widest.upper) / 2,
          width(widest) / (clear ? 1 : 4), clear};
}

}  // namespace

GapEstimate FindGap(std::span<const RitzValue> values, uint64_t occupied, uint64_t rows) {
  if (values.size() == rows) {
    return ExactGap({values.front().value, values.back().value},
                    {values[occupied - 1].value, values[occupied].value});
  }
  return GapAtShare(WithoutStrays(values),
                    static_cast<double>(occupied) / static_cast<double>(rows), rows);
}

std::optional<GapEstimate> FindCommonGap(const std::vector<WeightedValues>& all, double occupied,
                                         double slack, uint64_t rows) {
  double states = 0;
  for (const WeightedValues& one : all) states += one.weight * static_cast<double>(rows);
  std::vector<RitzValue> merged;
  bool exact = true;
  for (const auto& [values, weight] : all) {
    if (weight == 0) continue;
    exact &= values.size() == rows;
    for (RitzValue ritz : Trusted(values, rows)) {
      ritz.weight = weight / states * (values.size() == rows ? 1 : ritz.weight * rows);
      merged.push_back(ritz);
    }
  }
  std::ranges::stable_sort(merged, {}, &RitzValue::value);
  if (!exact) {
    const GapEstimate estimate = GapAtShare(merged, occupied / states, rows);
    return estimate.clear && estimate.gap > 0 ? std::optional(estimate) : std::nullopt;
  }
  long double below = 0;
  for (size_t i = 0; i + 1 < merged.size(); ++i) {
    below += merged[i].weight * states;
    if (std::abs(below - occupied) > slack || merged[i].value == merged[i + 1].value) continue;
    return ExactGap({merged.front().value, merged.back().value},
                    {merged[i].value, merged[i + 1].value});
  }
  return std::nullopt;
}

GapEstimate GapAround(std::span<const RitzValue> values, double level, uint64_t rows) {
  const std::vector<RitzValue> kept = Trusted(values, rows);
  const Interval spectrum{kept.front().value, kept.back().value};
  const auto above = std::ranges::upper_bound(kept, level, {}, &RitzValue::value);
  if (above == kept.begin()) {
    return {spectrum, {-INFINITY, spectrum.lower}, level, 2 * (spectrum.lower - level), true};
  }
  if (above == kept.end()) {
    return {spectrum, {spectrum.upper, INFINITY}, level, 2 * (level - spectrum.upper), true};
  }
  const Interval bracket{above[-1].value, above->value};
  double rival = std::max(above[-1].residual, above->residual);
  if (values.size() == rows) rival = 0;
  return {spectrum, bracket, level, 2 * std::min(level - bracket.lower, bracket.upper - level),
          bracket.upper - bracket.lower > kStandsOut * rival};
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
