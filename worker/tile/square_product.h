// The leaf of a product by the paper's rule. The rule's tests of squares become masks on the terms,
// which all run in double precision.
#pragma once

#include <cstdint>
#include <vector>

#include "worker/kernel/kernel.h"
#include "worker/tile/leaf.h"
#include "worker/tile/square_table.h"

namespace quadmul {

// One thread's room for it.
class SquareProduct {
 public:
  explicit SquareProduct(const Kernel& kernel) : kernel_(kernel) {}

  // The factors have their tables. Reads only the strips that FindNeeds names.
  TileTally Multiply(const Leaf& leaf);

 private:
  // For one pair of tiles and one row of squares: the inner squares that each column keeps.
  struct Kept {
    uint64_t of_column[kMostSquares];
  };
  // The terms of a block that go to one part of it.
  struct Run {
    int column;
    BlockPart part;
    size_t pair_end;
  };

  // Returns the columns of blocks that keep anything.
  uint32_t TestRow(const Leaf& leaf, int square_row, std::vector<Kept>& kept);
  void ListBlock(const Leaf& leaf, int row, int column);
  template <typename InnerOf>
  void ListRun(const Leaf& leaf, int row, int column, BlockPart part, const InnerOf& inner_of);
  void RunBatch(const Leaf& leaf, int row);

  Block sum_;
  const Kernel kernel_;
  TermLists lists_;
  // The second is for the lower half of a panel, if squares are smaller than blocks.
  std::vector<Kept> kept_[2];
  std::vector<uint32_t> allowed_;
  std::vector<Run> runs_;
  std::vector<size_t> term_ends_;

  // For the present tile.
  PairList pairs_{};
  size_t pair_count_ = 0;
  TileTally tally_;
};

}  // namespace quadmul
