#pragma once

#include <algorithm>
#include <cstdint>

#include "worker/tile/shape.h"

namespace quadmul {

// Some of a matrix's rows of tested blocks: every stride-th, with a stride that is odd so as not to
// fall in step with the structure of the matrix.
class RowSample {
 public:
  // All rows.
  RowSample() = default;
  // Of a matrix of `rows` rows, whose tested blocks have this edge. stride_for(count) is about the
  // stride for so many rows of them, and no more than that count.
  template <typename StrideFor>
  RowSample(uint64_t rows, int edge, const StrideFor& stride_for)
      : panels_(std::max(edge / kBlockEdge, 1)) {
    const uint64_t height = uint64_t{kBlockEdge} * panels_;
    const uint64_t count = std::max<uint64_t>((rows + height - 1) / height, 1);
    stride_ = stride_for(count) | 1;
    const uint64_t sampled = (count - stride_ / 2 + stride_ - 1) / stride_;
    weight_ = static_cast<double>(count) / static_cast<double>(sampled);
  }

  uint32_t PanelsOf(uint32_t tile_row) const {
    uint32_t mask = 0;
    for (uint64_t row = FirstFrom(tile_row); row < (tile_row + 1) * per_tile(); row += stride_) {
      mask |= BitsBelow(panels_) << row % per_tile() * panels_;
    }
    return mask;
  }
  bool Touches(uint32_t first_tile_row, uint32_t end_tile_row) const {
    return FirstFrom(first_tile_row) < end_tile_row * per_tile();
  }
  // The rows that one sampled row stands for.
  double weight() const { return weight_; }

 private:
  uint64_t per_tile() const { return kPanels / panels_; }
  uint64_t FirstFrom(uint32_t tile_row) const {
    return (tile_row * per_tile() + stride_ - 1 - stride_ / 2) / stride_ * stride_ + stride_ / 2;
  }

  int panels_ = 1;
  uint64_t stride_ = 1;
  double weight_ = 1;
};

}  // namespace quadmul
