#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "client/rows/rows.h"

namespace quadmul::client {

// The Frobenius norms of a matrix's square blocks.
class BlockNorms {
 public:
  // A `block_size` of zero picks the least power of two that gives at most 512 blocks across.
  // Throws kInvalidArgument for one that gives too many to draw.
  BlockNorms(Shape shape, uint64_t block_size, const PanelStream& panels);

  Shape shape() const { return shape_; }
  uint64_t block_size() const { return block_size_; }
  // The numbers of blocks.
  Shape grid() const { return grid_; }
  double at(uint64_t row, uint64_t column) const { return norms_[row * grid_.columns + column]; }

  // Of the blocks that are not zero. The two norms are zero if there is no such block.
  uint64_t nonzero_blocks() const { return nonzero_blocks_; }
  double smallest() const { return smallest_; }
  double largest() const { return largest_; }

 private:
  Shape shape_;
  uint64_t block_size_;
  Shape grid_;
  std::vector<double> norms_;
  uint64_t nonzero_blocks_ = 0;
  double smallest_ = 0;
  double largest_ = 0;
};

}  // namespace quadmul::client
