// The leaf of a product by strips: one tile of the result, block by block.
#pragma once

#include <cstddef>
#include <vector>

#include "worker/kernel/kernel.h"
#include "worker/tile/leaf.h"

namespace quadmul {

// One thread's room for it.
class StripProduct {
 public:
  explicit StripProduct(const Kernel& kernel) : kernel_(kernel) {}

  // Reads only the strips that FindNeeds names.
  TileTally Multiply(const Leaf& leaf);

 private:
  // A block of the result, with the ends of its parts of the lists.
  struct Target {
    int row;
    int column;
    double skipped;
    size_t pair_end;
    size_t single_end = 0;
    size_t double_end = 0;
  };

  void ListPairs(const Leaf& leaf, int row);
  void RunBatch(const Leaf& leaf);
  void ListTerms(const Leaf& leaf);
  void SumTerms(const Leaf& leaf);

  SingleBlock singles_;
  Block doubles_;
  const Kernel kernel_;
  TermLists lists_;
  std::vector<GroupChoice> choices_;
  std::vector<Target> targets_;

  // For the present tile.
  PairList first_pair_{};
  PairList pair_end_{};
  double sum_slack_ = 1;
  TileTally tally_;
};

}  // namespace quadmul
