#include "worker/quadtree/elementwise/moduli.h"

#include <atomic>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/runtime/collectives.h"

namespace quadmul {
namespace {

// Calls visit(i, j, real, imaginary) wherever one of the place's two tiles has a block.
template <typename Visit>
void ForEachComplexBlock(const TilePlace& place, const Visit& visit) {
  const auto mask = [&](int part, int i) {
    return place.refs[part] == nullptr ? 0 : place.tiles[part].shape.rows->masks[i];
  };
  for (int i = 0; i < kGridEdge; ++i) {
    ForEachBit(mask(0, i) | mask(1, i), [&](int j) {
      const auto block = [&](int part) {
        const TileView& tile = place.tiles[part];
        return (mask(part, i) >> j & 1) == 0 ? kZeroBlock : tile.block(tile.shape.IndexOf(i, j));
      };
      visit(i, j, block(0), block(1));
    });
  }
}

}  // namespace

Matrix Moduli(Context& context, const Matrix& a, OnDiagonal diagonal) {
  if (!a.is_complex()) return a;
  context.Reserve(0.5 * static_cast<double>(a.blocks()) / context.runtime().size());
  MatrixBuilder builder(context, a.frame());
  ForEachTile(context, a.frame(), {{a.real()}, {a.imaginary()}}, [&](TilePlace& place) {
    Accumulator& moduli = place.workspace.accumulator;
    moduli.Clear();
    ForEachComplexBlock(place, [&](int i, int j, const Block& real, const Block& imaginary) {
      Block& block = *moduli.Open(i, j).sum;
      for (int entry = 0; entry < kBlockEntries; ++entry) {
        block.entries[entry] = Modulus({real.entries[entry], imaginary.entries[entry]});
      }
      if (diagonal == OnDiagonal::kModulus || place.row != place.column || i != j) return;
      for (int entry = 0; entry < kBlockEntries; entry += kBlockEdge + 1) {
        block.entries[entry] = real.entries[entry];
      }
    });
    builder.Add(place.row, place.column, moduli);
  });
  return builder.Finish().matrix;
}

uint64_t CountEntries(Context& context, const Matrix& a) {
  if (!a.is_complex()) return a.entries();
  std::atomic<uint64_t> own = 0;
  ForEachTile(context, a.frame(), {{a.real()}, {a.imaginary()}}, [&](TilePlace& place) {
    uint64_t count = 0;
    ForEachComplexBlock(place, [&](int, int, const Block& real, const Block& imaginary) {
      for (int entry = 0; entry < kBlockEntries; ++entry) {
        count += (real.entries[entry] != 0) | (imaginary.entries[entry] != 0);
      }
    });
    own += count;
  });
  return TotalOf(context.runtime(), own.load());
}

}  // namespace quadmul
