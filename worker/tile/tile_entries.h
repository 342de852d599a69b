#pragma once

#include <algorithm>
#include <cstdint>

#include "worker/tile/scratch.h"
#include "worker/tile/tile_writer.h"

namespace quadmul {

// One tile while its entries are set, in any order. Starts as zero.
class TileEntries {
 public:
  double& At(uint32_t row, uint32_t column) {
    const uint32_t i = row / kBlockEdge;
    const uint32_t j = column / kBlockEdge;
    if ((masks_[i] >> j & 1) == 0) [[unlikely]] {
      masks_[i] |= 1U << j;
      // Blocks lie in the order in which they are reached, so a sparse tile takes little cache.
      ZeroBlock(blocks_[slots_[i][j] = count_++]);
    }
    return blocks_[slots_[i][j]].At(static_cast<int>(row % kBlockEdge),
                                    static_cast<int>(column % kBlockEdge));
  }

  void Clear() {
    count_ = 0;
    std::ranges::fill(masks_, 0);
  }

  void WriteTo(TileWriter& writer) {
    ForEachBlock(
        [&](int row) { return masks_[row]; },
        [&](int row, int column) { writer.Add(row, column, blocks_[slots_[row][column]]); });
  }

 private:
  Scratch<Block> blocks_{size_t{kPanels} * kPanels};
  uint32_t masks_[kPanels] = {};
  uint16_t slots_[kPanels][kPanels];
  uint16_t count_ = 0;
};

}  // namespace quadmul
