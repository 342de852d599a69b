// The 8 × 8 block in which all entries are stored, and arithmetic on single blocks. The larger
// blocks that a method may test are squares of these.
#pragma once

#include <cstdint>

namespace quadmul {

inline constexpr int kBlockEdge = 8;
inline constexpr int kBlockEntries = kBlockEdge * kBlockEdge;

// Row-major, so that a row is one cache line.
struct alignas(64) Block {
  double entries[kBlockEntries];
};

// Without the empty statement, GCC removes calls to a function that does nothing but prefetch.
[[gnu::always_inline]] inline void PrefetchRow(const Block& block, int row) {
  __builtin_prefetch(block.entries + kBlockEdge * row);
  asm volatile("");
}

[[gnu::always_inline]] inline void PrefetchBlock(const Block& block) {
#pragma GCC unroll 8
  for (int row = 0; row < kBlockEdge; ++row) PrefetchRow(block, row);
}

inline constexpr int kBlocksAhead = 4;

// For a pass over `count` blocks that has come to `index`. Some processors stop their own
// prefetching every eight blocks, at the end of a small page.
[[gnu::always_inline]] inline void PrefetchAhead(const Block* blocks, int index, int count) {
  if (index + kBlocksAhead < count) PrefetchBlock(blocks[index + kBlocksAhead]);
}

struct BlockSummary {
  // Neither overflows nor underflows on the way. Not finite if an entry is not.
  double norm;
  int nonzeros;
};

// These give the same bits on every instruction set.

void CopyBlock(const Block& from, Block& to);
// As in BlockSummary.
double NormOfBlock(const Block& block);
// The norm of a − b.
double DistanceOfBlocks(const Block& a, const Block& b);
// Copies the entries whose magnitude is not below `threshold`, and zeroes the rest.
BlockSummary CopyLarge(const Block& from, double threshold, Block& to);
// `to` is another block than `from`.
void TransposeBlock(const Block& from, Block& to);
BlockSummary CopyTransposed(const Block& from, Block& to);
// Adds (scale · x)² for each x below `threshold` to the sums of its column, and returns whether
// anything else is in the block. `threshold` is positive.
bool AddSquaresOfSmall(const Block& block, double threshold, double scale,
                       double (&sums)[kBlockEdge]);
void ZeroBlocks(Block* blocks, int count);
// to += factor · from.
void AddScaled(const Block& from, double factor, Block& to);
void ScaleBlock(double factor, Block& block);
// trace(a · b).
double TraceOfProduct(const Block& a, const Block& b);

}  // namespace quadmul
