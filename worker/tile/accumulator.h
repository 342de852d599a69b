#pragma once

#include <cstdint>

#include "worker/kernel/block.h"
#include "worker/tile/scratch.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

// One tile while it is being summed, in double precision. Blocks lie in the order in which they
// were first reached, so that a sparse tile takes little of the cache. Starts as zero.
class Accumulator {
 public:
  void Clear();
  // Makes room for the blocks of a row that `columns` names.
  void Reach(int row, uint64_t columns) {
    if ((columns & ~masks_[row]) == 0) return;
    const int first = count_;
    ForEachBit(columns & ~masks_[row], [&](int j) { slots_[row * kGridEdge + j] = count_++; });
    ZeroBlocks(&blocks_[first], count_ - first);
    masks_[row] |= columns;
  }

  // The caller must set `sum` to `base` plus what it adds. That saves zeroing a new block.
  struct Addition {
    const Block* base;
    Block* sum;
  };
  Addition Open(int row, int column) {
    if ((masks_[row] >> column & 1) != 0) return {&At(row, column), &At(row, column)};
    masks_[row] |= uint64_t{1} << column;
    slots_[row * kGridEdge + column] = count_++;
    return {&kZeroBlock, &At(row, column)};
  }

  // The block must have been reached.
  Block& At(int row, int column) const { return blocks_[SlotOf(row, column)]; }
  double& Entry(uint32_t row, uint32_t column) {
    Reach(row / kBlockEdge, uint64_t{1} << column / kBlockEdge);
    return ReachedEntry(row, column);
  }
  double& ReachedEntry(uint32_t row, uint32_t column) {
    return At(row / kBlockEdge, column / kBlockEdge)
        .entries[row % kBlockEdge * kBlockEdge + column % kBlockEdge];
  }

  // The blocks that were reached: by row, and by their slots, which count from zero.
  uint64_t ColumnsOf(int row) const { return masks_[row]; }
  int count() const { return count_; }
  int SlotOf(int row, int column) const { return slots_[row * kGridEdge + column]; }
  const Block& InSlot(int slot) const { return blocks_[slot]; }

  void Multiply(double factor);
  void Add(double factor, TileView tile);
  // Overwrites what is below the diagonal with what is above. With `skew`, it gets the opposite
  // sign, and the diagonal becomes zero.
  void MirrorUpper(bool skew = false);
  double Norm() const;

 private:
  Scratch<Block> blocks_{kGridCells};
  int count_ = 0;
  uint64_t masks_[kGridEdge] = {};
  uint16_t slots_[kGridCells] = {};
};

}  // namespace quadmul
