// What both ways of a leaf share: its factors as the kernel sees them, and the lists that lead from
// pairs of blocks to terms.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "worker/kernel/kernel.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

// Two tiles that are multiplied. `b` is stored transposed, so the strips of both lie along the
// inner dimension.
struct TilePair {
  TileView a;
  TileView b;
};

// The work of a product, or of a part of one.
struct WorkCounts {
  // Of tested blocks.
  uint64_t block_products = 0;
  // As carried out.
  uint64_t single_flops = 0;
  uint64_t double_flops = 0;

  WorkCounts& operator+=(const WorkCounts& other) {
    block_products += other.block_products;
    single_flops += other.single_flops;
    double_flops += other.double_flops;
    return *this;
  }
};

struct TileTally {
  WorkCounts work;
  // The square of a bound on the error from skipping and from single precision. Its unit is the
  // ProductScale's.
  double squared_error = 0;
  // The blocks that terms reach, and those of them with terms in double precision.
  int blocks = 0;
  int wide_blocks = 0;
  // The most terms in any entry's sum in double precision.
  size_t longest_sum = 0;
  // Over the blocks, the count of such terms times the square of their size, if that is known. Its
  // unit is that of squared_error.
  double squared_sums = INFINITY;
};

class TermLists {
 public:
  void Start(std::span<const TilePair> pairs);

  std::span<const TileFactors> factors() const { return factors_; }
  const Strip* origin() const { return origin_; }

  // Makes room for so many pairs, and gives the start of their list.
  PairList PairsFor(size_t count);
  // Ends that list, and makes room for its terms.
  void ClosePairs(PairList end);
  TermList singles() { return {singles_[0].data(), singles_[1].data()}; }
  TermList doubles() { return {doubles_[0].data(), doubles_[1].data()}; }

 private:
  void Gather(std::vector<TilePair>& pairs);

  std::vector<TileFactors> factors_;
  const Strip* origin_ = nullptr;
  std::vector<Strip> gathered_;
  std::vector<uint32_t> pairs_[2];
  std::vector<uint32_t> singles_[2];
  std::vector<uint32_t> doubles_[2];
};

inline TermList operator+(TermList list, size_t count) { return {list.a + count, list.b + count}; }

}  // namespace quadmul
