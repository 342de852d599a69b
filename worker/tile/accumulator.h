#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "worker/kernel/block.h"
#include "worker/tile/shape.h"

namespace quadmul {

struct TileMemory {
  std::byte* shape;  // ShapeBytes(count).
  Block* blocks;
};

// Provides room for a tile of `count` blocks, which is not zero.
using TileAllocator = std::function<TileMemory(int count)>;

struct TileSummary {
  double norm = 0;
  uint32_t entries = 0;
  // The norm of the entries that were left out.
  double dropped = 0;
};

// Writes the transpose of `tile`.
TileSummary TransposeTile(TileView tile, const TileAllocator& allocate);

// One tile while it is being summed. Blocks lie in the order in which they were first reached, so
// that a sparse tile takes little of the cache. Starts as zero.
class Accumulator {
 public:
  Accumulator();

  void Clear();
  // Makes room for the blocks of a row that `columns` names.
  void Reach(int row, uint64_t columns) {
    if ((columns & ~masks_[row]) == 0) return;
    const int first = count_;
    ForEachBit(columns & ~masks_[row], [&](int j) { slots_[row * kGridEdge + j] = count_++; });
    ZeroBlocks(&blocks_[first], count_ - first);
    masks_[row] |= columns;
  }
  // The block must have been reached.
  Block& At(int row, int column) { return blocks_[slots_[row * kGridEdge + column]]; }
  double& Entry(uint32_t row, uint32_t column) {
    Reach(row / kBlockEdge, uint64_t{1} << column / kBlockEdge);
    return ReachedEntry(row, column);
  }
  double& ReachedEntry(uint32_t row, uint32_t column) {
    return At(row / kBlockEdge, column / kBlockEdge)
        .entries[row % kBlockEdge * kBlockEdge + column % kBlockEdge];
  }
  Block* blocks() { return blocks_.get(); }
  const uint16_t* slots() const { return slots_; }

  void Scale(double factor);
  void Add(double factor, TileView tile);
  // Overwrites what is below the diagonal with what is above.
  void MirrorUpper();
  double Norm() const;

  // Writes the tile without its zero blocks, and without the entries below some magnitude, chosen
  // so that their norm is within `budget` and near it. Allocates nothing if nothing is left.
  // Throws kOutOfRange if an entry has overflowed.
  TileSummary Finish(double budget, const TileAllocator& allocate) const;

 private:
  // Guesses from a sample the magnitude below which entries have the norm `budget`.
  double GuessThreshold(double budget) const;
  // Marks the blocks that have an entry of at least `threshold`, and returns the others' norm.
  double Sift(double threshold, uint64_t* masks) const;

  std::unique_ptr<Block[]> blocks_;
  int count_ = 0;
  uint64_t masks_[kGridEdge] = {};
  uint16_t slots_[kGridCells] = {};
};

}  // namespace quadmul
