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
};

// The tiles of a source that come to places in this rank's home.
struct HomeSource {
  SharedTree tree;
  bool mirrored;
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

// Makes a task's inputs end with a tile's shape and data, and reads such a pair back.
void AddTileInputs(const TileRef& tile, Task& task, PieceSet pieces = {});
TileView TileInput(const TaskContext& context, size_t first_input);

// Sweeps the result column by column, so that a remote tile of B is needed for a short time only.
inline uint64_t SweepOrder(Quadrant quadrant) {
  return uint64_t{quadrant.column << quadrant.level} << 32 | quadrant.first_row();
}

}  // namespace quadmul
