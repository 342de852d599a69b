#include "worker/quadtree/product/multiply.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <deque>
#include <map>
#include <tuple>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/quadtree/product/outline.h"
#include "worker/quadtree/product/product_walk.h"
#include "worker/quadtree/product/pruned.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/needs.h"

namespace quadmul {
namespace {

// The product of two subtrees' norms overstates their error many times over, so a pair of them is
// pruned whole only when it is this far below the threshold. Others are charged block by block.
constexpr double kNegligible = 1.0 / 1024;

// A thief needs a few round trips and some megabytes before it can begin, which is about 5 ms, and
// takes over a quarter of a rank's work. So no task moves unless some rank may have this much a
// thread.
constexpr double kSecondsWorthStealing = 20e-3;

Frame FrameOf(const ProductSum& sum) {
  const Order& order = (sum.a.frame().order.permutes() ? sum.a : sum.b).frame().order;
  return {sum.a.rows(), sum.b.columns(), order.On(sum.a.rows(), sum.b.columns()),
          sum.a.frame().placement};
}

// A result of few tiles gives few tasks, so its inner dimension is cut into parts, whose products
// are added afterwards. Returns the tiles in a part. It depends on the shape alone.
uint32_t SegmentTiles(const ProductSum& sum) {
  const uint32_t inner = std::max(TilesFor(sum.a.columns()), 1U);
  const uint64_t tiles = uint64_t{TilesFor(sum.a.rows())} * TilesFor(sum.b.columns());
  if (tiles == 0 || tiles > 4 || inner < 16) return inner;
  return std::max(4U, (inner + 31) / 32);
}

uint32_t SegmentsOf(const ProductSum& sum) {
  return std::max((TilesFor(sum.a.columns()) + SegmentTiles(sum) - 1) / SegmentTiles(sum), 1U);
}

// A walk that runs the leaves and keeps their tally. By itself it reads no block.
class Rehearsal : protected ProductWalk {
 public:
  Rehearsal(Context& context, const HomeSum& sum, const BlockRule& rule, bool symmetric,
            const RowSample& rows = {})
      : ProductWalk(context, sum, rule.skip.Times(kNegligible), symmetric),
        rule_(rule),
        symmetric_(symmetric),
        rows_(rows),
        sheet_(context.runtime(), SegmentsOf(sum), symmetric) {}

  Tally Run(bool stealing = false) {
    const ProductTrees& trees = sum().trees;
    for (const auto& [row, error] : PrunedByRow(context().runtime(), *trees.a, *trees.b, prune())) {
      sheet_.AddPruned(error / std::sqrt(rows_.weight()));
    }
    // A segment starts at the home of its rows of B.
    const auto start_of = [this](const QuadrantWork& root) {
      return sum().b.frame().placement.HomeOf(root.segment * SegmentTiles(sum()));
    };
    SegmentsOf(sum()) == 1 ? Walk(stealing) : WalkFrom(SegmentRoots(), start_of, stealing);
    return sheet_.Close(sum().a.frame().placement);
  }

 protected:
  void Visit(QuadrantWork& work, TaskContext& task) override {
    RunLeaf(work, task.thread, ShapesIn(work, task), nullptr);
  }

  // The inputs of a ShapesTask.
  static std::vector<TilePair> ShapesIn(const QuadrantWork& work, const TaskContext& task) {
    std::vector<TilePair> tiles(work.pairs.size());
    for (size_t i = 0; i < tiles.size(); ++i) {
      tiles[i] = {ViewTile(task.inputs[2 * i], nullptr), ViewTile(task.inputs[2 * i + 1], nullptr)};
    }
    return tiles;
  }

  // Returns the blocks that products reach.
  int RunLeaf(const QuadrantWork& work, int thread, std::span<const TilePair> tiles,
              Accumulator* c) {
    const bool upper = symmetric_ && work.quadrant.row == work.quadrant.column;
    const TileTally tally = context().workspace(thread).product.Multiply(
        tiles, rule_, {upper, rows_.RowsOf(work.quadrant.row)}, c,
        [this] { return context().runtime().stopping(); });
    double magnitude = 0;
    for (const NodePair pair : work.pairs)
      magnitude += DBL_EPSILON * work.TileA(pair).norm * work.TileB(pair).norm;
    sheet_.AddLeaf(work.quadrant, work.segment, tally, magnitude);
    return upper ? 2 * tally.blocks : tally.blocks;
  }

  const BlockRule rule_;
  const bool symmetric_;

 private:
  bool Wanted(const QuadrantWork& work) const override {
    return !work.pairs.empty() && rows_.Touches(work.first_row, work.end_row);
  }

  // A leaf for each segment of each of this rank's tiles of the result.
  std::vector<QuadrantWork> SegmentRoots() const {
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

  const RowSample rows_;
  TallySheet sheet_;
};

// Sums the products of each segment, and the addends, into a matrix of its own.
class Multiplication : Rehearsal {
 public:
  Multiplication(Context& context, const HomeSum& sum, const BlockRule& rule, Finishing finishing,
                 double reached_blocks)
      : Rehearsal(context, sum, rule, finishing.symmetric), all_blocks_(reached_blocks) {
    for (uint32_t i = 0; i < SegmentsOf(sum); ++i)
      builders_.emplace_back(context, FrameOf(sum), finishing);
    for (const Term& addend : sum.addends)
      all_blocks_ += static_cast<double>(addend.matrix.blocks());
  }

  std::pair<std::vector<Outcome>, Tally> Run(bool stealing) {
    Tally tally = Rehearsal::Run(stealing);
    std::vector<Outcome> outcomes;
    for (MatrixBuilder& builder : builders_) outcomes.push_back(builder.Finish());
    return {std::move(outcomes), std::move(tally)};
  }

 private:
  // A leaf with remote tiles first looks at their shapes, to fetch only the pieces that it uses.
  enum Stage : uint32_t { kComputing, kChoosing };

  void Visit(QuadrantWork& work, TaskContext& task) override {
    work.stage == kChoosing ? ChoosePieces(work, task) : Compute(work, task);
  }

  bool Wanted(const QuadrantWork& work) const override {
    return !work.pairs.empty() ||
           std::ranges::any_of(work.trees->addends, [&](const SharedTree& addend) {
             return addend->Find(work.quadrant) != Quadtree::kNull;
           });
  }

  bool IsHere(const TileRef& tile) const {
    return tile.data().owner() == context().runtime().rank();
  }
  bool IsHere(const QuadrantWork& work, NodePair pair) const {
    return IsHere(work.TileA(pair)) && IsHere(work.TileB(pair));
  }

  Task LeafTask(const QuadrantWork& work) const override {
    if (!std::ranges::all_of(work.pairs, [&](NodePair pair) { return IsHere(work, pair); })) {
      return ChoosingTask(work);
    }
    Task task = TaskFor(work);
    for (const NodePair pair : work.pairs) {
      AddTileInputs(work.TileA(pair), task);
      AddTileInputs(work.TileB(pair), task);
    }
    AddAddendInputs(work, task);
    return task;
  }

  Task ChoosingTask(QuadrantWork work) const {
    work.stage = kChoosing;
    Task task = ShapesTask(work);
    task.hints.light = true;
    return task;
  }

  void ChoosePieces(QuadrantWork& work, TaskContext& choosing) const {
    work.stage = kComputing;
    Task task = TaskFor(work);
    const auto add = [&](const TileRef& tile, PieceSet pieces) {
      if (IsHere(tile)) return AddTileInputs(tile, task);
      if (!pieces.empty()) return AddTileInputs(tile, task, std::move(pieces));
      // The tile adds only to the bound. Its shape stands in for data that is never read.
      task.inputs.insert(task.inputs.end(), 2, {tile.shape(), {}});
    };
    const std::vector<TilePair> shapes = ShapesIn(work, choosing);
    for (size_t i = 0; i < work.pairs.size(); ++i) {
      if (context().runtime().stopping()) return;
      TileNeeds needs = IsHere(work, work.pairs[i]) ? TileNeeds{} : FindNeeds(shapes[i], rule_);
      add(work.TileA(work.pairs[i]), std::move(needs.a));
      add(work.TileB(work.pairs[i]), std::move(needs.b));
    }
    AddAddendInputs(work, task);
    choosing.spawned.push_back(std::move(task));
  }

  static void AddAddendInputs(const QuadrantWork& work, Task& task) {
    for (const SharedTree& addend : work.trees->addends) {
      const TileRef* tile = addend->FindTile(work.quadrant.row, work.quadrant.column);
      if (tile != nullptr) AddTileInputs(*tile, task);
    }
  }

  void Compute(const QuadrantWork& work, const TaskContext& task) {
    const auto [level, row, column] = work.quadrant;
    size_t inputs = 0;
    const auto next_tile = [&] { return TileInput(task, 2 * inputs++); };
    std::vector<TilePair> tiles(work.pairs.size());
    for (TilePair& pair : tiles) pair = {next_tile(), next_tile()};

    Accumulator& c = context().workspace(task.thread).accumulator;
    c.Clear();
    double blocks = RunLeaf(work, task.thread, tiles, &c);
    c.Multiply(sum().alpha);
    for (size_t term = 0; term < sum().addends.size(); ++term) {
      const TileRef* tile = work.trees->addends[term]->FindTile(row, column);
      if (tile == nullptr) continue;
      c.Add(sum().addends[term].factor, next_tile());
      blocks += tile->blocks;
    }
    builders_[work.segment].Add(row, column, c, blocks / std::max(all_blocks_, 1.0));
  }

  double all_blocks_;
  std::deque<MatrixBuilder> builders_;
};

// Only if the outline's rough bound does not fit are the result's blocks counted.
void ReserveResult(Context& context, const HomeSum& sum, const BlockRule& rule, bool symmetric,
                   const Outline& outline) {
  if (context.HasRoomFor(OwnResultBlocks(context, sum, outline.most_blocks, symmetric))) return;
  const Tally tally = Rehearse(context, sum, rule, symmetric);
  context.Reserve(OwnResultBlocks(context, sum, tally.blocks, symmetric));
}

}  // namespace

ProductOutcome Multiply(Context& context, const HomeSum& sum, const BlockRule& rule,
                        Finishing finishing, double reached_blocks) {
  Outline outline = OutlineProduct(context, sum, rule.skip, finishing.symmetric);
  if (!finishing.norm_only) ReserveResult(context, sum, rule, finishing.symmetric, outline);
  const bool stealing = context.runtime().Any(outline.most_seconds >=
                                              kSecondsWorthStealing * context.runtime().threads());
  HomeSum timed = sum;
  timed.trees.seconds = std::move(outline.seconds);
  if (SegmentsOf(sum) == 1) {
    auto [whole, tally] =
        Multiplication(context, timed, rule, finishing, reached_blocks).Run(stealing);
    return {whole.front(), std::move(tally)};
  }
  for (auto& [key, seconds] : timed.trees.seconds) seconds /= SegmentsOf(sum);
  timed.addends.clear();
  timed.trees.addends.clear();
  const Finishing whole{.symmetric = finishing.symmetric, .skew = finishing.skew};
  auto [parts, tally] = Multiplication(context, timed, rule, whole, 0).Run(stealing);
  std::vector<Term> terms;
  for (const Outcome& part : parts) terms.push_back({1, part.matrix});
  terms.insert(terms.end(), sum.addends.begin(), sum.addends.end());
  return {Combine(context, terms, finishing), std::move(tally)};
}

Tally Rehearse(Context& context, const HomeSum& sum, const BlockRule& rule, bool symmetric,
               const RowSample& rows) {
  return Rehearsal(context, sum, rule, symmetric, rows).Run();
}

double OwnResultBlocks(Context& context, const HomeSum& sum, const QuadrantMap& reached,
                       bool symmetric) {
  Pacer pacer(context.runtime());
  QuadrantMap counts = reached;
  for (const SharedTree& addend : sum.trees.addends) {
    for (const TileRef& tile : addend->tiles()) {
      pacer.Step();
      if (symmetric && !IsComputedHalf(tile.row, tile.column)) continue;
      counts[Quadrant{0, tile.row, tile.column}.key()] += tile.blocks;
    }
  }
  const auto extent = [](uint64_t size, uint32_t tile) {
    return std::ceil(std::min<double>(kTileEdge, size - uint64_t{tile} * kTileEdge) / kBlockEdge);
  };
  double blocks = 0;
  for (const auto& [key, count] : counts) {
    pacer.Step();
    const auto [level, row, column] = Quadrant::FromKey(key);
    blocks += std::min(count, extent(sum.a.rows(), row) * extent(sum.b.columns(), column)) *
              (symmetric && row != column ? 2 : 1);
  }
  return blocks;
}

}  // namespace quadmul
