// Where the gap is thought to be, before anything is proven.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "worker/quadtree/elementwise/measure.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {

struct GapEstimate {
  // About the least and the greatest eigenvalue.
  Interval spectrum;
  // Very likely holds the gap.
  Interval bracket;
  // The gap's likeliest middle, and its width.
  double middle;
  double gap;
  // Whether the gap stood out from the spacing of the other estimates.
  bool clear;

  // Narrows the bracket by those of the hints that can be true.
  void UseHints(std::optional<double> homo, std::optional<double> lumo);
};

// For the gap above the lowest `occupied` of `rows` eigenvalues, of which some are not occupied.
GapEstimate FindGap(std::span<const RitzValue> values, uint64_t occupied, uint64_t rows);

// The estimates for one of several matrices, each of whose eigenvalues counts for `weight`.
struct WeightedValues {
  std::span<const RitzValue> values;
  double weight;
};

// The same for all their eigenvalues together, if the gap is clear. `occupied` is a weighted count,
// which may be off by `slack`.
std::optional<GapEstimate> FindCommonGap(const std::vector<WeightedValues>& all, double occupied,
                                         double slack, uint64_t rows);

// For the gap that holds `level`, which is its middle. An end of the bracket is infinite if there
// seem to be no eigenvalues on that side.
GapEstimate GapAround(std::span<const RitzValue> values, double level, uint64_t rows);

}  // namespace quadmul
