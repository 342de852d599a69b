// How a product finds its terms. A tile has a word for each group of 16 blocks in a row, for each
// block, and for each strip. A word is a norm as a float, rounded up, whose low bits say where the
// thing lies. So one multiplication tests a vector of things, and the same words lead to those that
// pass. The word of a thing that is zero is zero.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "worker/kernel/block.h"

namespace quadmul {

// A tile has this many rows and columns of blocks, so that a set of them is one word. A row of
// blocks is a panel.
inline constexpr int kPanels = 32;
inline constexpr int kPanelGroups = kPanels / kBlockEdge;

// Those of a group's blocks, or of a block's strips. The latter are the block's head.
struct alignas(kCacheLine) Words {
  uint32_t words[kBlockEdge];
};

// The low bits, which number the groups, the blocks and the strips of a tile.
inline constexpr uint32_t kGroupBits = kPanels * kPanelGroups - 1;
inline constexpr uint32_t kBlockBits = kPanels * kPanels - 1;
inline constexpr uint32_t kStripBits = kPanels * kPanels * kBlockEdge - 1;
// One more in the word of a block, which says that some of its strips have doubles.
inline constexpr uint32_t kWideBlockBit = kBlockBits + 1;

// Blocks are mostly read in the order in which they lie, and prefetched this many lines ahead.
inline constexpr int kHeadsAhead = 4;
inline constexpr int kStripsAhead = 32;

// The relative error of rounding to single precision.
inline constexpr double kSingleRoundoff = 0x1p-24;

// The range of a word's norm. No product of two leaves that of floats, and what underflow takes
// from a norm is less than the least.
inline constexpr float kLeastNorm = 0x1p-60F;
inline constexpr float kMostNorm = 0x1p63F;
// Covers the rounding of entries to floats, and of the sum of 256 of their squares.
inline constexpr float kNormSlack = 1 + 0x1p-16F;

inline float NormOfWord(uint32_t word) { return std::bit_cast<float>(word); }

// `bits` has all bits that `place` may have.
inline uint32_t WordOf(float norm, uint32_t bits, uint32_t place) {
  const float clamped = std::min(std::max(norm * kNormSlack, kLeastNorm), kMostNorm);
  return (std::bit_cast<uint32_t>(clamped) | bits) + 1 + place;
}

}  // namespace quadmul
