// One tile of a product's result, as its leaf is asked for it.
#pragma once

#include <functional>
#include <span>

#include "worker/tile/product_rule.h"
#include "worker/tile/term_lists.h"
#include "worker/tile/tile_sum.h"

namespace quadmul {

struct Leaf {
  // The tiles that feed it, in rising order of k.
  std::span<const TilePair> pairs;
  const ProductRule& rule;
  TilePart part;
  // Whether IsThin holds for the result's columns, so that half of each block suffices.
  bool thin = false;
  // Gets the blocks. If it is null, no strip is read, and the tally is the same.
  TileSum* sum = nullptr;
  // Once it returns true, the leaf ends early, with terms missing. May be null.
  std::function<bool()> stop;

  // The panels of A that are wanted and hold anything.
  uint32_t rows() const {
    uint32_t rows = 0;
    for (const TilePair& pair : pairs) rows |= pair.a.shape->row_mask;
    return rows & part.rows;
  }
  BlockPart block_part() const { return {.columns = thin ? kHalfEdge : kBlockEdge}; }
};

inline bool IsThin(uint64_t columns) { return columns <= kHalfEdge; }

inline uint64_t FlopsOf(size_t terms, BlockPart part) {
  return uint64_t{2} * terms * part.rows * part.columns;
}

}  // namespace quadmul
