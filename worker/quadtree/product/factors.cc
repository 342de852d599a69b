#include "worker/quadtree/product/factors.h"

#include <mutex>
#include <utility>
#include <vector>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/matrix/own_tiles.h"
#include "worker/quadtree/matrix/subtrees.h"
#include "worker/runtime/collectives.h"
#include "worker/tile/square_table.h"

namespace quadmul {
namespace {

// The tiles of `transposed` at the mirrored places, in the frame of `b`.
Matrix AtMirroredPlaces(Runtime& runtime, const Matrix& b, const Matrix& transposed) {
  const SharedTree tree = TilesAtHome(runtime, transposed, b.frame().placement, /*by_column=*/true);
  std::vector tiles(tree->tiles().begin(), tree->tiles().end());
  for (TileRef& tile : tiles) std::swap(tile.row, tile.column);
  return {b.frame(),
          b.sizes(),
          {transposed.scale(), MakeTree(runtime.arena(), std::move(tiles)), {}, {transposed}}};
}

Matrix RealWithRowStrips(Context& context, const Matrix& b) {
  if (b.blocks() == 0) return b;
  const std::optional<Matrix> transposed = b.symmetric() == true ? b : b.KnownTranspose();
  if (transposed) return AtMirroredPlaces(context.runtime(), b, *transposed);
  Matrix flipped = CopyInPlace(context, b, 1, b.scale(), /*flip=*/true);
  // Its own norm would differ in the last place.
  return {b.frame(), b.sizes(), {b.scale(), flipped.tree(), {}, {flipped}}};
}

}  // namespace

Matrix WithRowStrips(Context& context, const Matrix& b) {
  if (!b.is_complex() || b.symmetric() != true) {
    return b.ByParts([&](const Matrix& part) { return RealWithRowStrips(context, part); });
  }
  return AdjointWithRowStrips(context, b);
}

Matrix AdjointWithRowStrips(Context& context, const Matrix& b) {
  Matrix real = AtMirroredPlaces(context.runtime(), b.real(), b.real());
  if (!b.is_complex()) return real;
  return Matrix::Complex(
      real, AtMirroredPlaces(context.runtime(), b.imaginary(), Negative(context, b.imaginary())));
}

Matrix WithSquareTables(Context& context, const Matrix& factor, int edge, bool right) {
  Runtime& runtime = context.runtime();
  std::mutex mutex;
  std::vector<TileRef> tiles;
  std::vector<std::shared_ptr<Chunk>> shapes;
  OwnTiles(runtime, factor).ForEach([&](TileRef ref, int) {
    std::shared_ptr<Chunk> shape;
    WriteSquareTable(ref.view, edge, right, [&](size_t bytes) {
      shape = runtime.chunks().Create(bytes);
      return shape->bytes.get();
    });
    ref.shape_id = shape->ref.id;
    ref.shape_bytes = shape->ref.size;
    ref.view.shape = ViewTile(shape->bytes.get(), nullptr).shape;
    const std::lock_guard lock(mutex);
    tiles.push_back(ref);
    shapes.push_back(std::move(shape));
  });
  tiles = Route(runtime, std::move(tiles),
                [&](const TileRef& tile) { return factor.frame().placement.HomeOf(tile.row); });
  return {
      factor.frame(),
      factor.sizes(),
      {factor.scale(), MakeTree(runtime.arena(), std::move(tiles)), std::move(shapes), {factor}}};
}

}  // namespace quadmul
