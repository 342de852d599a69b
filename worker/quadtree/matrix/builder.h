#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/order_free.h"

namespace quadmul {

class TileDraft;
class TileWriter;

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
  // A part of the budget may go to rounding small strips to single precision.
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
  // `scale` is a guess. If anything may be lost, it must be one of ScaleForGuess. The drop budget
  // is kept if the blocks, mirrored ones too, bring at most `shares`.
  MatrixBuilder(Context& context, Frame frame, int scale, Finishing finishing = {},
                double shares = 1)
      : context_(context),
        frame_(std::move(frame)),
        scale_(scale),
        finishing_(finishing),
        allowance_(finishing.drop_budget / std::sqrt(std::max(shares, 1.0))) {}

  // write(writer) gives the blocks. A tile on the diagonal of a symmetric result is given only
  // those on and below its own.
  void Add(uint32_t row, uint32_t column, Workspace& workspace,
           const std::function<void(TileWriter&)>& write);
  // factor · tile, or its transpose.
  void AddCopy(uint32_t row, uint32_t column, Workspace& workspace, double factor, TileView tile,
               bool transposed = false);
  // Counts toward Outcome::dropped.
  void AddLoss(double norm);

  // Collective. Tells each tile's home of it. If the guess was wrong, writes all tiles again.
  Outcome Finish();
  // The same with the scale as it is.
  Outcome FinishInScale();

 private:
  struct Totals {
    OrderFreeNorm norm;
    OrderFreeNorm dropped;
    uint64_t blocks = 0;
    uint64_t entries = 0;
    uint64_t bytes = 0;

    Totals& operator+=(const Totals& other);
  };

  void Store(uint32_t row, uint32_t column, const TileDraft& draft);

  Context& context_;
  const Frame frame_;
  const int scale_;
  const Finishing finishing_;
  const double allowance_;
  std::mutex mutex_;
  Totals totals_;
  std::vector<TileRef> tiles_;
  std::vector<std::shared_ptr<Chunk>> chunks_;
};

// Collective. factor · a, for a real `a`, in this scale. No strip travels: each tile is copied
// where it lies. With `flip`, each is transposed, but keeps its place.
Matrix CopyInPlace(Context& context, const Matrix& a, double factor, int scale, bool flip = false);

}  // namespace quadmul
