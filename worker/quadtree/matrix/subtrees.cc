#include "worker/quadtree/matrix/subtrees.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "worker/runtime/collectives.h"

namespace quadmul {

SharedTree TilesAtHome(Runtime& runtime, const Matrix& matrix, const Placement& placement,
                       bool by_column) {
  const bool in_place = !by_column && placement == matrix.frame().placement;
  if (in_place || runtime.size() == 1 || matrix.blocks() == 0) return matrix.tree();
  const std::span own = matrix.tree()->tiles();
  const auto home = [&](const TileRef& tile) {
    return placement.HomeOf(by_column ? tile.column : tile.row);
  };
  return MakeTree(runtime.arena(), Route(runtime, std::vector(own.begin(), own.end()), home));
}

SharedTree RowsMetBy(Runtime& runtime, const Quadtree& a, const Matrix& b) {
  if (runtime.size() == 1 || b.blocks() == 0) return b.tree();
  std::vector<uint32_t> rows;
  for (const TileRef& tile : a.tiles()) rows.push_back(tile.column);
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  Runtime::Parcels questions;
  for (const uint32_t row : rows) Put(questions[b.frame().placement.HomeOf(row)], row);

  GrowingCharge charge(runtime.arena());
  const auto answer = [&](int, const Bytes& question) {
    Bytes found;
    for (ByteReader reader(question); !reader.done();) {
      for (const TileRef& tile : b.tree()->Row(reader.Get<uint32_t>())) Put(found, tile);
    }
    charge.Add(found.size());
    return found;
  };
  std::vector<TileRef> tiles;
  for (const auto& [from, found] : runtime.Ask(std::move(questions), answer)) {
    charge.Add(found.size());
    AppendValues(found, tiles);
  }
  charge.Clear();
  return MakeTree(runtime.arena(), std::move(tiles));
}

}  // namespace quadmul
