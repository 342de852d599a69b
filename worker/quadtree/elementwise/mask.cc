#include "worker/quadtree/elementwise/mask.h"

#include <algorithm>

#include "worker/quadtree/elementwise/moduli.h"
#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/tile_tasks.h"

namespace quadmul {
namespace {

Matrix MaskedReal(Context& context, const Matrix& a, const Matrix& pattern) {
  context.Reserve(static_cast<double>(std::min(a.blocks(), pattern.blocks())) /
                  context.runtime().size());
  MatrixBuilder builder(context, a.frame());
  ForEachTile(context, a.frame(), {{a}, {pattern}}, [&](TilePlace& place) {
    if (place.refs[0] == nullptr || place.refs[1] == nullptr) return;
    const TileView& values = place.tiles[0];
    const TileView& marks = place.tiles[1];
    Accumulator& kept = place.workspace.accumulator;
    kept.Clear();
    for (int i = 0; i < kGridEdge; ++i) {
      const uint64_t shared = values.shape.rows->masks[i] & marks.shape.rows->masks[i];
      kept.Reach(i, shared);
      ForEachBit(shared, [&](int j) {
        const Block value = values.block(values.shape.IndexOf(i, j));
        const Block mark = marks.block(marks.shape.IndexOf(i, j));
        for (int entry = 0; entry < kBlockEntries; ++entry) {
          kept.At(i, j).entries[entry] = mark.entries[entry] == 0 ? 0 : value.entries[entry];
        }
      });
    }
    builder.Add(place.row, place.column, kept);
  });
  return builder.Finish().matrix;
}

Matrix RealDiagonalPart(Context& context, const Matrix& a) {
  MatrixBuilder builder(context, a.frame());
  ForEachTile(context, a.frame(), {{a}}, [&](TilePlace& place) {
    if (place.row != place.column) return;
    const TileView& tile = place.tiles[0];
    Accumulator& kept = place.workspace.accumulator;
    kept.Clear();
    for (int i = 0; i < kGridEdge; ++i) {
      if (!tile.shape.Has(i, i)) continue;
      kept.Reach(i, uint64_t{1} << i);
      const Block block = tile.block(tile.shape.IndexOf(i, i));
      for (int entry = 0; entry < kBlockEntries; entry += kBlockEdge + 1) {
        kept.At(i, i).entries[entry] = block.entries[entry];
      }
    }
    builder.Add(place.row, place.column, kept);
  });
  return builder.Finish().matrix;
}

}  // namespace

Matrix Masked(Context& context, const Matrix& a, const Matrix& pattern) {
  const Matrix marks = Moduli(context, pattern);
  return a.ByParts([&](const Matrix& part) { return MaskedReal(context, part, marks); });
}

Matrix DiagonalPart(Context& context, const Matrix& a) {
  return a.ByParts([&](const Matrix& part) { return RealDiagonalPart(context, part); });
}

}  // namespace quadmul
