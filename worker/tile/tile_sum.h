// Finishes each block of a tile on its way to the writer: adds the addends and the shift to what a
// product gives it, and confines it to a pattern. A plain sum is the same without a product.
#pragma once

#include <cstdint>
#include <span>

#include "worker/kernel/kernel.h"
#include "worker/tile/tile_view.h"
#include "worker/tile/tile_writer.h"

namespace quadmul {

struct Addend {
  double factor;
  TileView tile;
};

// The blocks of a tile that are wanted.
struct TilePart {
  // Only those on or below the diagonal.
  bool lower = false;
  uint32_t rows = ~uint32_t{0};
  // Unless it is zero, only the entries at which it is not.
  TileView pattern;

  uint32_t ColumnsOf(int row) const {
    if ((rows >> row & 1) == 0) return 0;
    return static_cast<uint32_t>(BitsBelow(lower ? row + 1 : kPanels)) &
           (pattern.shape == nullptr ? ~uint32_t{0} : pattern.ColumnsOf(row));
  }
};

struct Extras {
  // They are added in this order.
  std::span<const Addend> addends;
  // What the first `shifted` entries of the diagonal gain.
  double shift = 0;
  uint32_t shifted = 0;
};

// A product's floats are rounded at most this often on their way through a TileSum.
inline constexpr int kRoundingsInSum = 5;

// Each block brings the writer a share of its allowance for the product, and one for each addend.
class TileSum {
 public:
  // The writer has been started.
  TileSum(const Kernel& kernel, TileWriter& writer, const TilePart& part, const Extras& extras);

  // A product's blocks come in the order of rows, and may be changed.
  void Add(int row, int column, Block& product);
  // For a block that is `unit` times these floats.
  void Add(int row, int column, SingleBlock& product, double unit);
  // Writes the blocks that are left.
  void Finish() { WriteUpTo(kPanels, 0); }

 private:
  void WriteUpTo(int row, int column);
  bool WriteAsSingles(int row, int column, SingleBlock& block, double own);
  void WriteAsDoubles(int row, int column, Block& block, int shares);

  SingleBlock singles_;
  Block doubles_;
  Block marks_;
  const Kernel& kernel_;
  TileWriter& writer_;
  const TilePart part_;
  const Extras extras_;
  const double inverse_scale_;
  // The blocks that the extras reach, and that are still to be written, from `next_row_` on.
  uint32_t waiting_[kPanels] = {};
  int next_row_ = 0;
};

}  // namespace quadmul
