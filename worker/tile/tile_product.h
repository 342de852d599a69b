#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "worker/kernel/kernel.h"
#include "worker/tile/accumulator.h"
#include "worker/tile/shape.h"

namespace quadmul {

// How the blocks of a product are tested.
struct BlockRule {
  SkipRule skip;
  // The edge of a tested block, in stored blocks: 1, 2, 4, ..., 32.
  int scale = 1;
};

// Multiplies tiles on one thread.
class TileMultiplier {
 public:
  explicit TileMultiplier(const Kernel& kernel);

  // Adds to `c` the block products of a·b that `rule` keeps, and returns how many they are. With
  // `upper`, only for the blocks of c on or above its diagonal. Reads no block that MarkUsed omits.
  uint64_t AddProduct(TileView a, TileView b, BlockRule rule, bool upper, Accumulator& c);

  // Sets bit i of `used_a` if a kept product needs a.blocks[i], and likewise for b. Either may be
  // null. Returns whether any product is kept.
  bool MarkUsed(NormGrid a, NormGrid b, BlockRule rule, std::vector<uint64_t>* used_a,
                std::vector<uint64_t>* used_b);

 private:
  // Calls take(products, reached) on one batch after another, and returns the number of products.
  template <typename Take>
  uint64_t ForEachBatch(NormGrid a, NormGrid b, SkipRule rule, bool upper, const Take& take);
  void AddByStrips(TileView a, TileView b, int scale, Accumulator& c);
  void AddPanel(TileView a, uint64_t inner, uint64_t pairs, int scale, Accumulator& c);
  // Copies the blocks of B that `used` names for each pair of columns, and points to the copies.
  void Pack(std::span<const uint64_t> used);

  const Kernel kernel_;
  CoarseShape coarse_a_;
  CoarseShape coarse_b_;
  std::vector<Product> products_;

  // For blocks larger than the stored ones.
  static constexpr int kPairs = kGridEdge / 2;
  uint64_t kept_[kPairs][kPairs];  // For each tested block of C, the stored blocks k to sum over.
  uint64_t reached_[kPairs];       // For each row of tested blocks, the pairs of columns in use.
  uint64_t pair_rows_[kPairs];     // For each pair of B's columns, the rows that hold anything.
  const Block* a_blocks_[kGridEdge][kGridEdge];
  const Block* b_blocks_[kPairs][2 * kGridEdge];
  std::vector<const Block*> next_panel_;
  std::vector<Strip> strips_;
  std::unique_ptr<Block[]> packed_;
};

}  // namespace quadmul
