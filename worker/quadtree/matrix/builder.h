#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/order_free.h"
#include "worker/tile/tile_writer.h"

namespace quadmul {

// Of two mirrored tiles of a symmetric result, the one that is computed. They alternate like the
// squares of a chessboard, so that every row has half of its work left.
inline bool IsComputedHalf(uint32_t row, uint32_t column) {
  return row == column || (row < column) == ((row + column) % 2 == 0);
}

// How summed tiles become a result.
struct Finishing {
  // The norm that the small entries which are left out may have.
  double drop_budget = 0;
  // Only the tiles of IsComputedHalf are given, and they are mirrored.
  bool symmetric = false;
  // The mirror image has the opposite sign, as in the imaginary part of a Hermitian matrix.
  bool skew = false;
  // Nothing is stored; only the norm is wanted.
  bool norm_only = false;
  // A part of the budget may go to rounding small blocks to single precision, which halves them.
  bool round = false;
};

struct Outcome {
  // Zero with `norm_only`.
  Matrix matrix;
  double norm;
  // Bounds the norm of what was lost to dropping entries and to rounding them.
  double dropped;
};

// Collects the tiles that tasks make. The Add methods are thread-safe.
class MatrixBuilder {
 public:
  MatrixBuilder(Context& context, Frame frame, Finishing finishing = {})
      : context_(context), frame_(std::move(frame)), finishing_(finishing) {}

  // `share` is the tile's part of the squared drop budget. The budget is kept if the shares of all
  // tiles, mirrored ones too, add up to at most 1.
  void Add(uint32_t row, uint32_t column, Accumulator& sum, double share = 0);
  void AddTransposeOf(const TileRef& place, TileView tile, bool negated = false);
  void AddNegativeOf(const TileRef& place, TileView tile);

  // Collective. Tells each tile's home of it.
  Outcome Finish();

 private:
  struct Totals {
    OrderFreeNorm norm;
    OrderFreeNorm dropped;
    uint64_t blocks = 0;
    uint64_t entries = 0;
    uint64_t bytes = 0;

    Totals& operator+=(const Totals& other);
  };

  // Returns the tile, if write(allocator) made one.
  template <typename Write>
  std::optional<TileView> Store(uint32_t row, uint32_t column, const Write& write);

  Context& context_;
  const Frame frame_;
  const Finishing finishing_;
  std::mutex mutex_;
  Totals totals_;
  std::vector<TileRef> tiles_;
  std::vector<std::shared_ptr<Chunk>> chunks_;
};

}  // namespace quadmul
