// Stores a summed tile: drops its smallest entries, and rounds its small blocks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "worker/tile/accumulator.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

struct TileMemory {
  std::byte* shape;  // ShapeBytes(blocks).
  std::byte* data;   // DataBytes(blocks, tails).
};

// Provides room for a tile that has at least one block.
using TileAllocator = std::function<TileMemory(int blocks, int tails)>;

struct TileSummary {
  double norm = 0;
  uint32_t entries = 0;
  // Bounds the norm of what was lost. It is exact if nothing was rounded.
  double loss = 0;
};

// What may be lost when a tile is stored.
struct LossBudget {
  double norm = 0;
  // Whether a part of it may be spent on rounding blocks to single precision.
  bool round = false;
};

// Writes the tile without its zero blocks, and without the entries below some magnitude, chosen so
// that the loss is within the budget and near it. Allocates nothing if nothing is left. Throws
// kOutOfRange if an entry has overflowed.
//
// What is written depends on the values that are left, and not on how they came about. So a tile
// that is exported and imported again is the same to the bit.
TileSummary WriteTile(const Accumulator& sum, LossBudget budget, const TileAllocator& allocate);

// Writes the transpose of `tile`.
TileSummary WriteTransposed(TileView tile, const TileAllocator& allocate);

// Writes the blocks of `tile` with the opposite sign to `data`, which may be its own. Its shape
// serves for both.
void WriteNegated(TileView tile, std::byte* data);

}  // namespace quadmul
