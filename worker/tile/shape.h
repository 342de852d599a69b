// A tile's shape: where its strips are, and their norms. Cost and error follow from shapes alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "worker/kernel/block.h"
#include "worker/kernel/words.h"

namespace quadmul {

inline constexpr uint32_t kTileEdge = kPanels * kBlockEdge;

inline uint32_t TilesFor(uint64_t entries) { return (entries + kTileEdge - 1) / kTileEdge; }

// The rows of tile row `tile`, in a matrix of `entries` rows.
inline uint32_t EdgeOfTile(uint64_t entries, uint32_t tile) {
  return std::min<uint64_t>(kTileEdge, entries - uint64_t{tile} * kTileEdge);
}

inline double BlocksAlong(uint64_t entries) {
  return std::ceil(static_cast<double>(entries) / kBlockEdge);
}
inline double MostEntriesIn(uint64_t blocks) { return static_cast<double>(blocks) * kBlockEntries; }

// A matrix's floats and words are its values divided by a power of two, its scale. This gives the
// exponent for a matrix of this norm.
int ScaleFor(long double norm);
// The exponent to write a matrix with, if its norm is known to be at most `most`, and is expected
// to be about `likely`.
int ScaleForGuess(long double most, long double likely);

// A shape is this header, then the words of each group that is not zero, and then the head of each
// such block. Both are in the order of rows.
struct alignas(kCacheLine) Shape {
  uint32_t group_words[kPanelGroups][kPanels];
  // For each panel, the columns in which it has blocks, and the number of its first.
  uint32_t masks[kPanels];
  uint16_t starts[kPanels];
  uint32_t row_mask;
  uint32_t column_mask;
  uint32_t group_count;
  uint32_t block_count;
  uint32_t strip_count;
  uint32_t wide_count;
  int32_t scale;
  uint32_t unused[9];  // Unlike padding, these bytes have a value.

  const Words* groups() const { return reinterpret_cast<const Words*>(this + 1); }
  const Words* heads() const { return groups() + group_count; }

  bool Has(int row, int column) const { return (masks[row] >> column & 1) != 0; }
  // The block must be there.
  uint32_t BlockWord(int row, int column) const {
    const uint32_t group = group_words[column / kBlockEdge][row] & kGroupBits;
    return groups()[group].words[column % kBlockEdge];
  }
  const Words& Head(int row, int column) const {
    return heads()[BlockWord(row, column) & kBlockBits];
  }

  size_t bytes() const { return sizeof(Shape) + sizeof(Words) * (group_count + block_count); }
  // The tile's other piece of memory has the floats of all strips, and then the doubles of the wide
  // ones: those that floats cannot hold exactly. The wide ones are numbered first.
  size_t data_bytes() const { return sizeof(Strip) * strip_count + sizeof(WideStrip) * wide_count; }
};

// The most that a tile of so many blocks can take, if only `wide_blocks` of them have doubles.
inline double MostTileBytes(double blocks, double wide_blocks) {
  return sizeof(Shape) + blocks * (2 * sizeof(Words) + sizeof(SingleBlock)) +
         wide_blocks * sizeof(Block);
}

// What a band takes whose entries need doubles, if it has `entries` of them in `rows` rows.
inline double BandBytes(double rows, double entries) {
  const double strips = entries / kBlockEdge + rows;
  return strips * (sizeof(uint32_t) + sizeof(Strip) + sizeof(WideStrip));
}

// What so many entries take at least: a float each.
inline double LeastBytesFor(double entries) { return entries * sizeof(float); }

}  // namespace quadmul
