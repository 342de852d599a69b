#include "worker/quadtree/combine.h"

#include <algorithm>
#include <unordered_map>

#include "worker/quadtree/tile_tasks.h"

namespace quadmul {

Outcome Combine(Context& context, const std::vector<Term>& terms, Finishing finishing) {
  const Frame& frame = terms.front().matrix.frame();
  std::vector<TileSource> sources;
  double blocks = 0;
  bool symmetric = true;
  // The blocks that each of this rank's tiles has at least, which for matrices with decay is about
  // as many as it has.
  std::unordered_map<uint64_t, uint32_t> own_tiles;
  for (const Term& term : terms) {
    sources.push_back({term.matrix});
    blocks += static_cast<double>(term.matrix.blocks());
    symmetric &= term.matrix.symmetric() == true;
    for (const TileRef& tile : term.matrix.tree().tiles()) {
      if (frame.placement.HomeOf(tile.row) != context.runtime().rank()) continue;
      uint32_t& most = own_tiles[Quadrant{0, tile.row, tile.column}.key()];
      most = std::max(most, tile.blocks);
    }
  }
  double own_blocks = 0;
  for (const auto& [place, count] : own_tiles) own_blocks += count;
  context.Reserve(own_blocks);

  MatrixBuilder builder(context, frame, finishing);
  const auto add = [&](TilePlace& place) {
    Accumulator& sum = place.workspace.accumulator;
    sum.Clear();
    double share = 0;
    for (size_t term = 0; term < terms.size(); ++term) {
      if (place.refs[term] == nullptr) continue;
      sum.Add(terms[term].factor, place.tiles[term]);
      share += place.refs[term]->blocks / blocks;
    }
    builder.Add(place.row, place.column, sum, share);
  };
  ForEachTile(context, frame, sources, add, finishing.symmetric);
  Outcome outcome = builder.Finish();
  if (symmetric && finishing.drop_budget == 0) outcome.matrix.symmetric() = true;
  return outcome;
}

Matrix Transpose(Context& context, const Matrix& a) {
  if (a.symmetric() == true) return a;
  std::vector<Placement::Load> loads;
  for (const TileRef& tile : a.tree().tiles()) loads.push_back({tile.column, 1.0 * tile.blocks});
  const Frame frame{a.columns(), a.rows(), a.frame().order,
                    Placement(context.runtime().size(), TilesFor(a.columns()), loads)};
  double own_blocks = 0;
  for (const Placement::Load& load : loads) {
    if (frame.placement.HomeOf(load.tile_row) == context.runtime().rank())
      own_blocks += load.weight;
  }
  context.Reserve(own_blocks);
  MatrixBuilder builder(context, frame);
  ForEachTile(context, frame, {{a, /*mirrored=*/true}},
              [&](TilePlace& place) { builder.AddTransposeOf(*place.refs[0], place.tiles[0]); });
  return builder.Finish().matrix;
}

}  // namespace quadmul
