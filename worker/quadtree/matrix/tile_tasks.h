// The recursion behind every operation that works tile by tile.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// A matrix as an input of ForEachTile.
struct TileSource {
  const Matrix& matrix;
  // Whether place (i, j) gets the tile at (j, i). The tile itself is not transposed.
  bool mirrored = false;
  // Whether the tiles off the diagonal count as zero, and so are not fetched.
  bool diagonal = false;
};

// The tiles of a source that come to places in this rank's home.
struct HomeSource {
  SharedTree tree;
  bool mirrored;
  bool diagonal = false;
};

// One place at which some source is not zero.
struct TilePlace {
  uint32_t row;
  uint32_t column;
  // For each source. Null, and an empty view, where it is zero.
  std::vector<const TileRef*> refs;
  std::vector<TileView> tiles;
  Workspace& workspace;
};

// Calls `visit` for each such place, or with `half` for those of IsComputedHalf, on some thread of
// the place's home in `frame`.
void ForEachTile(Context& context, const Frame& frame, const std::vector<TileSource>& sources,
                 const std::function<void(TilePlace&)>& visit, bool half = false);

// Its two halves, for a caller that looks at the trees in between.
std::vector<HomeSource> BringHome(Context& context, const Frame& frame,
                                  const std::vector<TileSource>& sources);
void ForEachHomeTile(Context& context, const Frame& frame, const std::vector<HomeSource>& sources,
                     const std::function<void(TilePlace&)>& visit, bool half = false);

// A tile that lies on this rank is no input of a task, but is read where it is. That saves looking
// it up, which takes as long as testing a pair of nearly empty tiles.
class TileInputs {
 public:
  explicit TileInputs(const Runtime& runtime) : rank_(runtime.rank()) {}

  bool IsHere(const TileRef& tile) const { return tile.data().owner() == rank_; }
  void AddShape(const TileRef& tile, Task& task) const;
  // Empty `pieces` mean all of its data.
  void Add(const TileRef& tile, Task& task, PieceSet pieces = {}) const;

  // These take the tiles in the order in which they were added.
  TileView NextShape(const TileRef& tile, const TaskContext& task);
  TileView Next(const TileRef& tile, const TaskContext& task);

 private:
  int rank_;
  size_t next_ = 0;
};

// Sweeps the result in bands of a few columns. A row of A then serves several tiles while it is in
// the caches, and a remote tile of B is needed for a short time only.
inline uint64_t SweepOrder(Quadrant quadrant) {
  constexpr uint64_t kBandColumns = 4;
  const uint64_t column = uint64_t{quadrant.column} << quadrant.level;
  return (column / kBandColumns << 32) + quadrant.first_row() * kBandColumns +
         column % kBandColumns;
}

}  // namespace quadmul
