// A tile while its blocks are being added, before its size is known.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "worker/kernel/kernel.h"
#include "worker/tile/scratch.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

struct TileMemory {
  std::byte* shape;
  std::byte* data;
};

// Provides room for a tile that has at least one block.
using TileAllocator = std::function<TileMemory(size_t shape_bytes, size_t data_bytes)>;

// A block as it is to be stored.
struct BlockStrips {
  const SingleBlock& singles;
  // The squared norms of its columns.
  const Strip& squares;
  // Its columns with floats alone, and those with doubles too.
  uint32_t narrow;
  uint32_t wide;
  // Entries in other rows are stored as zeros.
  uint32_t rows;
  // The wide columns take their entries in `wide_rows` from here, and the others from the floats.
  const Block* doubles;
  uint32_t wide_rows;
};

class TileDraft {
 public:
  explicit TileDraft(const Kernel& kernel) : kernel_(kernel), panels_(kPanels) {}

  void Start(int scale);
  // The blocks of each panel come in rising order, and have at least one strip.
  void Add(int row, int column, const BlockStrips& block);

  // Writes the tile, or allocates nothing if it is zero. Throws kOutOfRange if an entry has
  // overflowed.
  TileSummary Seal(const TileAllocator& allocate) const;

 private:
  struct Panel {
    Strip narrow[kTileEdge + 1];
    Strip wide[kTileEdge + 1];
    WideStrip doubles[kTileEdge];
    // For each of its blocks in turn.
    Strip squares[kPanels];
    uint32_t narrow_masks[kPanels];
    uint32_t wide_masks[kPanels];
  };
  struct Counts {
    uint32_t columns = 0;
    uint32_t blocks = 0;
    uint32_t narrow = 0;
    uint32_t wide = 0;
  };

  Shape Header() const;
  void WriteWords(Shape& shape) const;
  double WriteStrips(const Shape& shape, Strip* strips, uint32_t& entries) const;

  const Kernel kernel_;
  Scratch<Panel> panels_;
  Counts counts_[kPanels];
  int scale_ = 0;
};

}  // namespace quadmul
