#include "worker/quadtree/multiply.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <deque>

#include "worker/quadtree/combine.h"
#include "worker/quadtree/product_walk.h"
#include "worker/quadtree/tile_tasks.h"
#include "worker/tile/needs.h"

namespace quadmul {
namespace {

// The product of two subtrees' norms overstates their error many times over, so a pair of them is
// pruned whole only when it is this far below the threshold. Others are charged block by block.
constexpr double kNegligible = 1.0 / 1024;

// For a quadrant that the outline has no time for.
constexpr double kLeastSeconds = 10e-6;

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
  Rehearsal(Context& context, const ProductSum& sum, const BlockRule& rule, bool symmetric,
            const RowSample& rows = {})
      : ProductWalk(context, sum.a, sum.b, rule.skip.Times(kNegligible), symmetric),
        sum_(sum),
        rule_(rule),
        symmetric_(symmetric),
        rows_(rows),
        sheet_(symmetric) {}

  Tally Run(bool stealing = false) {
    Walk(SegmentsOf(sum_) == 1 ? HomeRoots() : SegmentRoots(), stealing);
    return sheet_.Close(context().runtime());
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
      magnitude += DBL_EPSILON * TileA(pair).norm * TileB(pair).norm;
    sheet_.AddLeaf(work.quadrant, work.segment, tally, magnitude);
    return upper ? 2 * tally.blocks : tally.blocks;
  }

  const ProductSum& sum_;
  const BlockRule rule_;
  const bool symmetric_;

 private:
  void Pruned(const QuadrantWork& work, double error) override {
    sheet_.AddPruned(work.quadrant, work.segment, error / std::sqrt(rows_.weight()));
  }

  bool Wanted(const QuadrantWork& work) const override {
    return !work.pairs.empty() && rows_.Touches(work.first_row, work.end_row);
  }

  // The leaves of the segments that start on this rank, which is the home of their rows of B.
  std::vector<QuadrantWork> SegmentRoots() const {
    std::vector<QuadrantWork> roots;
    const uint32_t length = SegmentTiles(sum_);
    const uint32_t inner = TilesFor(sum_.a.columns());
    for (uint32_t first = 0; first < inner; first += length) {
      if (sum_.b.frame().placement.HomeOf(first) != context().runtime().rank()) continue;
      for (uint32_t i = 0; i < TilesFor(sum_.a.rows()); ++i) {
        for (uint32_t j = 0; j < TilesFor(sum_.b.columns()); ++j) {
          QuadrantWork& root =
              roots.emplace_back(QuadrantWork{{0, i, j}, i, i + 1, first / length});
          for (uint32_t k = first; k < std::min(first + length, inner); ++k) {
            const NodePair pair{sum_.a.tree().Find({0, i, k}), sum_.b.tree().Find({0, k, j})};
            if (pair.a != Quadtree::kNull && pair.b != Quadtree::kNull) root.pairs.push_back(pair);
          }
        }
      }
    }
    return roots;
  }

  const RowSample rows_;
  TallySheet sheet_;
};

// Sums the products of each segment, and the addends, into a matrix of its own.
class Multiplication : Rehearsal {
 public:
  Multiplication(Context& context, const ProductSum& sum, const BlockRule& rule,
                 Finishing finishing, const Outline& outline, double reached_blocks)
      : Rehearsal(context, sum, rule, finishing.symmetric),
        outline_(outline),
        all_blocks_(reached_blocks) {
    for (uint32_t i = 0; i < SegmentsOf(sum); ++i)
      builders_.emplace_back(context, FrameOf(sum), finishing);
    for (const Term& addend : sum.addends)
      all_blocks_ += static_cast<double>(addend.matrix.blocks());
  }

  std::pair<std::vector<Outcome>, Tally> Run() {
    Tally tally = Rehearsal::Run(/*stealing=*/true);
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
    return !work.pairs.empty() || std::ranges::any_of(sum_.addends, [&](const Term& addend) {
      return addend.matrix.tree().Find(work.quadrant) != Quadtree::kNull;
    });
  }

  double Seconds(const QuadrantWork& work) const override {
    return kLeastSeconds + SecondsIn(work.quadrant, work) / static_cast<double>(builders_.size());
  }
  // In the rows of `work`.
  double SecondsIn(Quadrant quadrant, const QuadrantWork& work) const {
    if (quadrant.first_row() >= work.end_row || quadrant.end_row() <= work.first_row) return 0;
    const auto found = outline_.seconds.find(quadrant.key());
    if (found == outline_.seconds.end()) return 0;
    if (quadrant.first_row() >= work.first_row && quadrant.end_row() <= work.end_row)
      return found->second;
    double sum = 0;
    for (int i = 0; i < 4; ++i) sum += SecondsIn(quadrant.Child(i / 2, i % 2), work);
    return sum;
  }

  bool IsHere(const TileRef& tile) const {
    return tile.data().owner() == context().runtime().rank();
  }
  bool IsHere(NodePair pair) const { return IsHere(TileA(pair)) && IsHere(TileB(pair)); }

  Task LeafTask(const QuadrantWork& work) const override {
    if (!std::ranges::all_of(work.pairs, [this](NodePair pair) { return IsHere(pair); })) {
      return LentTask(work);
    }
    Task task = TaskFor(work);
    for (const NodePair pair : work.pairs) {
      AddTileInputs(TileA(pair), task);
      AddTileInputs(TileB(pair), task);
    }
    AddAddendInputs(work.quadrant, task);
    return task;
  }

  Task LentTask(const QuadrantWork& work) const override {
    QuadrantWork choosing = work;
    choosing.stage = kChoosing;
    Task task = ShapesTask(choosing);
    task.hints.light = true;
    return task;
  }

  void ChoosePieces(QuadrantWork& work, TaskContext& context) const {
    work.stage = kComputing;
    Task& task = context.spawned.emplace_back(TaskFor(work));
    const auto add = [&](const TileRef& tile, PieceSet pieces) {
      if (IsHere(tile)) return AddTileInputs(tile, task);
      if (!pieces.empty()) return AddTileInputs(tile, task, std::move(pieces));
      // The tile adds only to the bound. Its shape stands in for data that is never read.
      task.inputs.insert(task.inputs.end(), 2, {tile.shape(), {}});
    };
    const std::vector<TilePair> shapes = ShapesIn(work, context);
    for (size_t i = 0; i < work.pairs.size(); ++i) {
      TileNeeds needs = IsHere(work.pairs[i]) ? TileNeeds{} : FindNeeds(shapes[i], rule_);
      add(TileA(work.pairs[i]), std::move(needs.a));
      add(TileB(work.pairs[i]), std::move(needs.b));
    }
    AddAddendInputs(work.quadrant, task);
  }

  void AddAddendInputs(Quadrant leaf, Task& task) const {
    for (const Term& addend : sum_.addends) {
      const TileRef* tile = addend.matrix.tree().FindTile(leaf.row, leaf.column);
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
    c.Multiply(sum_.alpha);
    for (const Term& addend : sum_.addends) {
      const TileRef* tile = addend.matrix.tree().FindTile(row, column);
      if (tile == nullptr) continue;
      c.Add(addend.factor, next_tile());
      blocks += tile->blocks;
    }
    builders_[work.segment].Add(row, column, c, blocks / std::max(all_blocks_, 1.0));
  }

  const Outline& outline_;
  double all_blocks_;
  std::deque<MatrixBuilder> builders_;
};

// Only if the outline's rough bound does not fit are the result's blocks counted.
void ReserveResult(Context& context, const ProductSum& sum, const BlockRule& rule, bool symmetric,
                   const Outline& outline) {
  if (context.HasRoomFor(CountResultBlocks(context, sum, outline.most_blocks, symmetric).own))
    return;
  const Tally tally = Rehearse(context, sum, rule, symmetric);
  context.Reserve(CountResultBlocks(context, sum, tally.blocks, symmetric).own);
}

}  // namespace

ProductOutcome Multiply(Context& context, const ProductSum& sum, const BlockRule& rule,
                        Finishing finishing, double reached_blocks) {
  const Outline outline = OutlineProduct(context, sum.a, sum.b, rule.skip, finishing.symmetric);
  if (!finishing.norm_only) ReserveResult(context, sum, rule, finishing.symmetric, outline);
  if (SegmentsOf(sum) == 1) {
    auto [whole, tally] =
        Multiplication(context, sum, rule, finishing, outline, reached_blocks).Run();
    return {whole.front(), std::move(tally)};
  }
  const ProductSum bare{sum.alpha, sum.a, sum.b, {}};
  const Finishing whole{.symmetric = finishing.symmetric, .skew = finishing.skew};
  auto [parts, tally] = Multiplication(context, bare, rule, whole, outline, 0).Run();
  std::vector<Term> terms;
  for (const Outcome& part : parts) terms.push_back({1, part.matrix});
  terms.insert(terms.end(), sum.addends.begin(), sum.addends.end());
  return {Combine(context, terms, finishing), std::move(tally)};
}

Tally Rehearse(Context& context, const ProductSum& sum, const BlockRule& rule, bool symmetric,
               const RowSample& rows) {
  return Rehearsal(context, sum, rule, symmetric, rows).Run();
}

double ReachedBlocks(const Tally& tally, bool symmetric) {
  double blocks = 0;
  for (const auto& [key, count] : tally.blocks) {
    const Quadrant tile = Quadrant::FromKey(key);
    blocks += symmetric && tile.row != tile.column ? 2 * count : count;
  }
  return blocks;
}

ResultBlocks CountResultBlocks(Context& context, const ProductSum& sum, QuadrantMap reached,
                               bool symmetric) {
  const Frame frame = FrameOf(sum);
  for (const Term& addend : sum.addends) {
    for (const TileRef& tile : addend.matrix.tree().tiles()) {
      if (symmetric && !IsComputedHalf(tile.row, tile.column)) continue;
      reached[Quadrant{0, tile.row, tile.column}.key()] += tile.blocks;
    }
  }
  const auto extent = [](uint64_t size, uint32_t tile) {
    return std::ceil(std::min<double>(kTileEdge, size - uint64_t{tile} * kTileEdge) / kBlockEdge);
  };
  ResultBlocks result;
  for (const auto& [key, count] : reached) {
    const auto [level, row, column] = Quadrant::FromKey(key);
    const double blocks = std::min(count, extent(frame.rows, row) * extent(frame.columns, column)) *
                          (symmetric && row != column ? 2 : 1);
    result.total += blocks;
    if (frame.placement.HomeOf(row) == context.runtime().rank()) result.own += blocks;
  }
  return result;
}

}  // namespace quadmul
