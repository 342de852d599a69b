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
  // About `wanted` rows, or one in `most_stride` if that is more, of a matrix of `rows` rows.
  RowSample(uint64_t rows, int width, uint64_t wanted, uint64_t most_stride)
      : per_tile_(kGridEdge / width) {
    const uint64_t edge = uint64_t{kBlockEdge} * width;
    const uint64_t count = std::max<uint64_t>((rows + edge - 1) / edge, 1);
    stride_ = std::min(count / wanted, most_stride) | 1;
    const uint64_t sampled = (count - stride_ / 2 + stride_ - 1) / stride_;
    weight_ = static_cast<double>(count) / static_cast<double>(sampled);
  }

  uint64_t RowsOf(uint32_t tile_row) const {
    uint64_t mask = 0;
    for (uint64_t row = FirstFrom(tile_row); row < (tile_row + 1) * per_tile_; row += stride_) {
      mask |= uint64_t{1} << (row % per_tile_);
    }
    return mask;
  }
  bool Touches(uint32_t first_tile_row, uint32_t end_tile_row) const {
    return FirstFrom(first_tile_row) < end_tile_row * per_tile_;
  }
  // The rows that one sampled row stands for.
  double weight() const { return weight_; }

 private:
  uint64_t FirstFrom(uint32_t tile_row) const {
    return (tile_row * per_tile_ + stride_ - 1 - stride_ / 2) / stride_ * stride_ + stride_ / 2;
  }

  uint64_t per_tile_ = kGridEdge;
  uint64_t stride_ = 1;
  double weight_ = 1;
};

}  // namespace quadmul
