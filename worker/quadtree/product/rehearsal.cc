#include "worker/quadtree/product/rehearsal.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "worker/quadtree/product/pruned.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// The product of two subtrees' norms overstates their error many times over, so a pair of them is
// pruned whole only when it is this far below the threshold. Others are charged block by block.
constexpr double kNegligible = 1.0 / 1024;

// The tiles in a segment.
uint32_t SegmentTiles(const ProductSum& sum) {
  const uint32_t inner = std::max(TilesFor(sum.a.columns()), 1U);
  const uint64_t tiles = uint64_t{TilesFor(sum.a.rows())} * TilesFor(sum.b.columns());
  if (tiles == 0 || tiles > 4 || inner < 16 || sum.pattern) return inner;
  return std::max(4U, (inner + 31) / 32);
}

}  // namespace

uint32_t SegmentsOf(const ProductSum& sum) {
  return std::max((TilesFor(sum.a.columns()) + SegmentTiles(sum) - 1) / SegmentTiles(sum), 1U);
}

Rehearsal::Rehearsal(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric,
                     const RowSample& rows, bool by_tile)
    : ProductWalk(context, sum, rule.skip().Times(kNegligible), symmetric),
      rule_(rule),
      symmetric_(symmetric),
      rows_(rows),
      sheet_(context.runtime(), SegmentsOf(sum), symmetric, by_tile) {}

Tally Rehearsal::Run(bool stealing) {
  const ProductTrees& trees = sum().trees;
  for (const auto& [row, error] : PrunedByRow(context().runtime(), *trees.a, *trees.b, prune())) {
    sheet_.AddPruned(std::abs(sum().alpha) * error / std::sqrt(rows_.weight()));
  }
  // A segment starts at the home of its rows of B.
  const auto start_of = [this](const QuadrantWork& root) {
    return sum().b.frame().placement.HomeOf(root.segment * SegmentTiles(sum()));
  };
  SegmentsOf(sum()) == 1 ? Walk(stealing) : WalkFrom(SegmentRoots(), start_of, stealing);
  return sheet_.Close(sum().a.frame().placement);
}

void Rehearsal::Visit(QuadrantWork& work, TaskContext& task) {
  TileInputs inputs(context().runtime());
  const std::vector<TilePair> shapes = ShapesIn(work, task, inputs);
  const TileView pattern = sum().pattern ? inputs.NextShape(*work.PatternTile(), task) : TileView{};
  RunLeaf(work, task.thread, shapes, PartOf(work, pattern), nullptr);
}

std::vector<TilePair> Rehearsal::ShapesIn(const QuadrantWork& work, const TaskContext& task,
                                          TileInputs& inputs) {
  std::vector<TilePair> tiles;
  tiles.reserve(work.pairs.size());
  for (const NodePair pair : work.pairs) {
    tiles.push_back(
        {inputs.NextShape(work.TileA(pair), task), inputs.NextShape(work.TileB(pair), task)});
  }
  return tiles;
}

TilePart Rehearsal::PartOf(const QuadrantWork& work, TileView pattern) const {
  return {symmetric_ && work.quadrant.row == work.quadrant.column,
          rows_.PanelsOf(work.quadrant.row), pattern};
}

void Rehearsal::RunLeaf(const QuadrantWork& work, int thread, std::span<const TilePair> tiles,
                        const TilePart& part, TileSum* tile_sum) {
  const TileTally tally =
      context().workspace(thread).Multiply({tiles, rule_, part, IsThin(sum().b.columns()), tile_sum,
                                            [this] { return context().runtime().stopping(); }});
  long double magnitude = 0;
  for (const NodePair pair : work.pairs) {
    magnitude += static_cast<long double>(work.TileA(pair).norm) * work.TileB(pair).norm;
  }
  sheet_.AddLeaf(work.quadrant, work.segment, tally, rule_.scale().unit(),
                 std::abs(sum().alpha) * magnitude);
}

// A leaf for each segment of each of this rank's tiles of the result.
std::vector<QuadrantWork> Rehearsal::SegmentRoots() const {
  const ProductTrees& trees = sum().trees;
  std::map<std::tuple<uint32_t, uint32_t, uint32_t>, std::vector<NodePair>> pairs;
  Pacer pacer(context().runtime());
  for (Quadtree::NodeId a = 0; a < std::ssize(trees.a->tiles()); ++a) {
    pacer.Step();
    const TileRef& tile = trees.a->Tile(a);
    for (uint32_t j = 0; j < TilesFor(sum().b.columns()); ++j) {
      const Quadtree::NodeId b = trees.b->Find({0, tile.column, j});
      if (b == Quadtree::kNull) continue;
      pairs[{tile.column / SegmentTiles(sum()), tile.row, j}].push_back({a, b});
    }
  }
  std::vector<QuadrantWork> roots;
  for (auto& [place, its_pairs] : pairs) {
    const auto [segment, i, j] = place;
    roots.push_back({&trees, {0, i, j}, i, i + 1, segment, 0, std::move(its_pairs)});
  }
  return roots;
}

Tally Rehearse(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric) {
  return Rehearsal(context, sum, rule, symmetric, {}, /*by_tile=*/true).Run();
}

Tally Rehearse(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric,
               const RowSample& rows) {
  return Rehearsal(context, sum, rule, symmetric, rows, /*by_tile=*/false).Run();
}

}  // namespace quadmul
