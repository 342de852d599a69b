#pragma once

#include "worker/kernel/kernel.h"
#include "worker/tile/square_product.h"
#include "worker/tile/strip_product.h"
#include "worker/tile/tile_entries.h"
#include "worker/tile/tile_writer.h"

namespace quadmul {

// One thread's room to work on tiles.
class Workspace {
 public:
  explicit Workspace(const Kernel& kernel) : writer(kernel), strips_(kernel), squares_(kernel) {}

  TileTally Multiply(const Leaf& leaf) {
    if (leaf.pairs.empty()) return {};
    return leaf.rule.by_squares() ? squares_.Multiply(leaf) : strips_.Multiply(leaf);
  }

  TileWriter writer;
  TileEntries entries;

 private:
  StripProduct strips_;
  SquareProduct squares_;
};

}  // namespace quadmul
