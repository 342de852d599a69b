#include "worker/quadtree/product/multiply.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/generate.h"
#include "worker/quadtree/matrix/tile_tasks.h"
#include "worker/quadtree/product/outline.h"
#include "worker/quadtree/product/rehearsal.h"
#include "worker/runtime/pacer.h"
#include "worker/tile/needs.h"

namespace quadmul {
namespace {

// A thief needs a few round trips and some megabytes before it can begin, which is about 5 ms, and
// takes over a quarter of a rank's work. So no task moves unless some rank may have this much a
// thread.
constexpr double kSecondsWorthStealing = 20e-3;

Frame FrameOf(const ProductSum& sum) {
  const Order& order = (sum.a.frame().order.permutes() ? sum.a : sum.b).frame().order;
  return {sum.a.rows(), sum.b.columns(), order.On(sum.a.rows(), sum.b.columns()),
          sum.a.frame().placement};
}

// With decay, the norm of a product is about that of the factors over the root of their size.
int GuessScale(const ProductSum& sum) {
  const long double product =
      std::abs(static_cast<long double>(sum.alpha)) * sum.a.norm() * sum.b.norm();
  long double extras = std::abs(sum.shift) * std::sqrt(static_cast<long double>(sum.a.rows()));
  for (const auto& [factor, matrix] : sum.addends) {
    extras += std::abs(static_cast<long double>(factor)) * matrix.norm();
  }
  return ScaleForGuess(product + extras, product / std::sqrt(sum.a.columns() + 1) + extras);
}

// Sums the products of each segment, and the addends, into a matrix of its own.
class Multiplication : Rehearsal {
 public:
  Multiplication(Context& context, const HomeSum& sum, const ProductRule& rule, Finishing finishing,
                 double reached_blocks)
      : Rehearsal(context, sum, rule, finishing.symmetric, {}, /*by_tile=*/false) {
    double shares = reached_blocks;
    for (const Term& addend : sum.addends) shares += static_cast<double>(addend.matrix.blocks());
    for (uint32_t i = 0; i < SegmentsOf(sum); ++i) {
      builders_.emplace_back(context, FrameOf(sum), GuessScale(sum), finishing, shares);
    }
  }

  std::pair<std::vector<Outcome>, Tally> Run(bool stealing) {
    Tally tally = Rehearsal::Run(stealing);
    std::vector<Outcome> outcomes;
    for (MatrixBuilder& builder : builders_) outcomes.push_back(builder.Finish());
    return {std::move(outcomes), std::move(tally)};
  }

 private:
  // A leaf with remote tiles first looks at their shapes, to fetch only the strips that it uses.
  enum Stage : uint32_t { kComputing, kChoosing };

  void Visit(QuadrantWork& work, TaskContext& task) override {
    work.stage == kChoosing ? ChoosePieces(work, task) : Compute(work, task);
  }

  bool IsShifted(Quadrant quadrant) const {
    return sum().shift != 0 && quadrant.row == quadrant.column;
  }

  bool Wanted(const QuadrantWork& work) const override {
    return !work.pairs.empty() || IsShifted(work.quadrant) ||
           std::ranges::any_of(work.trees->addends, [&](const SharedTree& addend) {
             return addend->Find(work.quadrant) != Quadtree::kNull;
           });
  }

  Task LeafTask(const QuadrantWork& work) const override {
    const TileInputs inputs(context().runtime());
    const auto is_here = [&](NodePair pair) {
      return inputs.IsHere(work.TileA(pair)) && inputs.IsHere(work.TileB(pair));
    };
    if (!std::ranges::all_of(work.pairs, is_here)) return ChoosingTask(work);
    Task task = TaskFor(work);
    AddOtherInputs(work, task);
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
    TileInputs inputs(context().runtime());
    const auto add = [&](const TileRef& tile, const TilePair& shapes, bool right) {
      if (inputs.IsHere(tile)) return;
      PieceSet pieces = FindNeeds(shapes, rule(), right);
      if (!pieces.empty()) return inputs.Add(tile, task, std::move(pieces));
      // The tile adds only to the bound. Its shape stands in for data that is never read.
      task.inputs.insert(task.inputs.end(), 2, {tile.shape(), {}});
    };
    const std::vector<TilePair> shapes = ShapesIn(work, choosing, inputs);
    for (size_t i = 0; i < work.pairs.size(); ++i) {
      if (context().runtime().stopping()) return;
      add(work.TileA(work.pairs[i]), shapes[i], /*right=*/false);
      add(work.TileB(work.pairs[i]), shapes[i], /*right=*/true);
    }
    AddOtherInputs(work, task);
    choosing.spawned.push_back(std::move(task));
  }

  // The addends that have a tile here, and then the pattern.
  void AddOtherInputs(const QuadrantWork& work, Task& task) const {
    const TileInputs inputs(context().runtime());
    for (const SharedTree& addend : work.trees->addends) {
      const TileRef* tile = addend->FindTile(work.quadrant.row, work.quadrant.column);
      if (tile != nullptr) inputs.Add(*tile, task);
    }
    if (const TileRef* pattern = work.PatternTile()) inputs.Add(*pattern, task);
  }

  void Compute(const QuadrantWork& work, const TaskContext& task) {
    const uint32_t row = work.quadrant.row;
    const uint32_t column = work.quadrant.column;
    TileInputs inputs(context().runtime());
    std::vector<TilePair> tiles;
    tiles.reserve(work.pairs.size());
    for (const NodePair pair : work.pairs) {
      tiles.push_back({inputs.Next(work.TileA(pair), task), inputs.Next(work.TileB(pair), task)});
    }
    std::vector<Addend> addends;
    for (size_t term = 0; term < sum().addends.size(); ++term) {
      const TileRef* tile = work.trees->addends[term]->FindTile(row, column);
      if (tile != nullptr)
        addends.push_back({sum().addends[term].factor, inputs.Next(*tile, task)});
    }
    const TilePart part =
        PartOf(work, sum().pattern ? inputs.Next(*work.PatternTile(), task) : TileView{});
    const Extras extras{addends, sum().shift,
                        IsShifted(work.quadrant) ? EdgeOfTile(sum().a.rows(), row) : 0};

    builders_[work.segment].Add(row, column, context().workspace(task.thread), [&](auto& writer) {
      TileSum tile_sum(context().kernel(), writer, part, extras);
      RunLeaf(work, task.thread, tiles, part, &tile_sum);
      tile_sum.Finish();
    });
  }

  std::deque<MatrixBuilder> builders_;
};

// A low guess at the share of their strips that the result's blocks will have. Each has at least as
// many as one strip of B has entries.
double LeastFill(const HomeSum& sum) {
  double entries = 0;
  double lines = 1;
  for (const TileRef& tile : sum.trees.b->tiles()) {
    entries += tile.entries;
    lines += static_cast<double>(tile.data_bytes) / kCacheLine;
  }
  const double of_blocks = static_cast<double>(sum.b.entries()) / MostEntriesIn(sum.b.blocks() + 1);
  return std::max(entries / lines / kBlockEdge, of_blocks);
}

// The result's blocks are counted only if neither the outline's rough bound nor the sample's fits.
// How full they will be shows only as they are written, so a job is refused by a low guess.
void ReserveResult(Context& context, const HomeSum& sum, const ProductRule& rule, bool symmetric,
                   const Outline& outline, std::optional<Reach> expected) {
  double most = OwnResultBytes(context, sum, outline.most_bytes, symmetric);
  if (expected) {
    most = std::min(most, expected->bytes / context.runtime().size() +
                              OwnResultBytes(context, sum, {}, symmetric));
  }
  if (context.HasRoomFor(most)) return;
  most = OwnResultBytes(context, sum, Rehearse(context, sum, rule, symmetric).bytes, symmetric);
  context.MakeRoomFor(most);
  context.Reserve(most * LeastFill(sum));
}

}  // namespace

ProductOutcome Multiply(Context& context, const HomeSum& sum, const ProductRule& rule,
                        Finishing finishing, std::optional<Reach> expected) {
  Outline outline = OutlineProduct(context, sum, rule.skip(), finishing.symmetric);
  if (!finishing.norm_only) {
    ReserveResult(context, sum, rule, finishing.symmetric, outline, expected);
  }
  const bool stealing = context.runtime().Any(outline.most_seconds >=
                                              kSecondsWorthStealing * context.runtime().threads());
  HomeSum timed = sum;
  timed.trees.seconds = std::move(outline.seconds);
  if (SegmentsOf(sum) == 1) {
    const double blocks = expected ? expected->blocks : 0;
    auto [whole, tally] = Multiplication(context, timed, rule, finishing, blocks).Run(stealing);
    return {whole.front(), std::move(tally)};
  }
  for (auto& [key, seconds] : timed.trees.seconds) seconds /= SegmentsOf(sum);
  timed.addends.clear();
  timed.trees.addends.clear();
  timed.shift = 0;
  const Finishing whole{.symmetric = finishing.symmetric, .skew = finishing.skew};
  auto [parts, tally] = Multiplication(context, timed, rule, whole, 0).Run(stealing);
  std::vector<Term> terms;
  for (const Outcome& part : parts) terms.push_back({1, part.matrix});
  terms.insert(terms.end(), sum.addends.begin(), sum.addends.end());
  if (sum.shift != 0) terms.push_back({sum.shift, Identity(context, FrameOf(sum))});
  return {Combine(context, terms, finishing), std::move(tally)};
}

double OwnResultBytes(Context& context, const HomeSum& sum, const QuadrantMap& reached,
                      bool symmetric) {
  Pacer pacer(context.runtime());
  QuadrantMap tiles = reached;
  for (const SharedTree& addend : sum.trees.addends) {
    for (const TileRef& tile : addend->tiles()) {
      pacer.Step();
      if (symmetric && !IsComputedHalf(tile.row, tile.column)) continue;
      tiles[Quadrant{0, tile.row, tile.column}.key()] += MostTileBytes(tile.blocks, tile.blocks);
    }
  }
  double bytes = 0;
  for (const auto& [key, of_tile] : tiles) {
    pacer.Step();
    const auto [level, row, column] = Quadrant::FromKey(key);
    const double blocks = BlocksAlong(EdgeOfTile(sum.a.rows(), row)) *
                          BlocksAlong(EdgeOfTile(sum.b.columns(), column));
    bytes +=
        std::min(of_tile, MostTileBytes(blocks, blocks)) * (symmetric && row != column ? 2 : 1);
  }
  return bytes;
}

}  // namespace quadmul
