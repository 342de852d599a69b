#include "worker/quadtree/matrix/own_tiles.h"

#include "worker/runtime/collectives.h"

namespace quadmul {

OwnTiles::OwnTiles(Runtime& runtime, const Matrix& matrix) : runtime_(runtime) {
  const std::span at_home = matrix.tree()->tiles();
  tiles_ = Route(runtime, std::vector(at_home.begin(), at_home.end()),
                 [](const TileRef& tile) { return tile.data().owner(); });
  charge_ = runtime.arena().ChargeFor(tiles_.size() * sizeof(TileRef));
}

double OwnTiles::bytes() const {
  double bytes = 0;
  for (const TileRef& tile : tiles_) bytes += tile.bytes();
  return bytes;
}

void OwnTiles::ForEach(const std::function<void(const TileRef&, int)>& visit) const {
  runtime_.ParallelFor(tiles_.size(),
                       [&](size_t index, int thread) { visit(tiles_[index], thread); });
}

}  // namespace quadmul
