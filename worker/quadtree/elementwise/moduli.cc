#include "worker/quadtree/elementwise/moduli.h"

#include <atomic>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/runtime/collectives.h"
#include "worker/tile/tile_maps.h"
#include "worker/tile/tile_measures.h"

namespace quadmul {

Matrix Moduli(Context& context, const Matrix& a, OnDiagonal diagonal) {
  if (!a.is_complex()) return a;
  context.Reserve(0.5 * static_cast<double>(a.bytes()) / context.runtime().size());
  MatrixBuilder builder(context, a.frame(), ScaleFor(a.norm()));
  ForEachTile(context, a.frame(), {{a.real()}, {a.imaginary()}}, [&](TilePlace& place) {
    const bool real_diagonal = diagonal == OnDiagonal::kRealPart && place.row == place.column;
    builder.Add(place.row, place.column, place.workspace, [&](TileWriter& writer) {
      WriteModuli(place.tiles[0], place.tiles[1], real_diagonal, writer);
    });
  });
  return builder.Finish().matrix;
}

uint64_t CountEntries(Context& context, const Matrix& a) {
  if (!a.is_complex()) return a.entries();
  std::atomic<uint64_t> own = 0;
  ForEachTile(context, a.frame(), {{a.real()}, {a.imaginary()}},
              [&](TilePlace& place) { own += EntriesOfEither(place.tiles[0], place.tiles[1]); });
  return TotalOf(context.runtime(), own.load());
}

}  // namespace quadmul
