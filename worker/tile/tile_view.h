// Reads a stored tile, which lies in two pieces of memory: its shape and its strips.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "worker/tile/shape.h"

namespace quadmul {

// What is known of a stored tile without a look at it.
struct TileSummary {
  double norm = 0;
  uint32_t blocks = 0;
  uint32_t entries = 0;
  // The rows and the columns of blocks that hold anything.
  uint32_t row_mask = 0;
  uint32_t column_mask = 0;
  uint32_t shape_bytes = 0;
  uint32_t data_bytes = 0;
};

// Owns nothing. Rows and columns count blocks, and a block that is read must be there.
struct TileView {
  // Null for a tile that is zero.
  const Shape* shape = nullptr;
  // Null if no strip will be read.
  const Strip* strips = nullptr;

  const WideStrip* wide_strips() const {
    return reinterpret_cast<const WideStrip*>(strips + shape->strip_count);
  }
  // The columns in which a panel has blocks.
  uint32_t ColumnsOf(int row) const { return shape == nullptr ? 0 : shape->masks[row]; }
  bool Has(int row, int column) const { return (ColumnsOf(row) >> column & 1) != 0; }

  void Read(int row, int column, Block& to) const;
  // As Read, but a block that is not there is zero.
  void ReadAny(int row, int column, Block& to) const;
  // to += factor · the block.
  void AddTo(int row, int column, double factor, Block& to) const;
  // Asks for a block's strips, if it is there.
  void Prefetch(int row, int column) const;

  // The room that ReadEntries needs for a row of entries.
  size_t MostEntriesIn(uint32_t entry_row) const {
    return kBlockEdge * std::popcount(shape->masks[entry_row / kBlockEdge]);
  }
  // Writes the entries of one row that are not zero, with `first_column` added to their columns.
  // Returns their number.
  size_t ReadEntries(uint32_t entry_row, uint32_t first_column, uint32_t* columns,
                     double* values) const;
};

inline TileView ViewTile(const std::byte* shape, const std::byte* data) {
  return {reinterpret_cast<const Shape*>(shape), reinterpret_cast<const Strip*>(data)};
}

// 2^exponent, for the exponent of a scale.
inline double PowerOfTwo(int exponent) {
  return std::bit_cast<double>(static_cast<uint64_t>(exponent + 1023) << 52);
}

// Calls visit(row, column) for each block that `columns_of(row)` names, in the order of rows.
template <typename ColumnsOf, typename Visit>
void ForEachBlock(const ColumnsOf& columns_of, const Visit& visit) {
  for (int row = 0; row < kPanels; ++row) {
    ForEachBit(columns_of(row), [&](int column) { visit(row, column); });
  }
}
template <typename Visit>
void ForEachBlock(TileView tile, const Visit& visit) {
  ForEachBlock([&](int row) { return tile.ColumnsOf(row); }, visit);
}

}  // namespace quadmul
