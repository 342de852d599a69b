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

void OwnTiles::ForEach(const std::function<void(const TileRef&, TileView, int)>& visit) const {
  const auto bytes_of = [&](uint64_t id) { return runtime_.chunks().Find(id)->bytes.get(); };
  runtime_.ParallelFor(tiles_.size(), [&](size_t index, int thread) {
    const TileRef& tile = tiles_[index];
    visit(tile, ViewTile(bytes_of(tile.shape_id), bytes_of(tile.data_id)), thread);
  });
}

}  // namespace quadmul
