// Where the gap is thought to be, before anything is proven.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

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

}  // namespace quadmul
