#include "worker/quadtree/multiply.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <numeric>

#include "worker/quadtree/combine.h"
#include "worker/quadtree/product_walk.h"
#include "worker/quadtree/tile_tasks.h"

namespace quadmul {
namespace {

// Rough, and only for sharing work. A product is of stored blocks. Those that are tested one by one
// are mostly of sparse tiles, where much else goes with each.
constexpr double kSecondsPerListedProduct = 60e-9;
constexpr double kSecondsPerProduct = 25e-9;
constexpr double kSecondsPerTile = 20e-6;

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

// One walk, which sums the products of each segment, and the addends, into a matrix of its own.
class Multiplication {
 public:
  Multiplication(Context& context, const ProductSum& sum, BlockRule rule, const LoadMap& loads,
                 Finishing finishing, uint32_t segments)
      : context_(context),
        sum_(sum),
        rule_(rule),
        loads_(loads),
        symmetric_(finishing.symmetric),
        // A tile's norm may come out a rounding error below that of its only block.
        walk_(context, sum.a, sum.b, rule.skip.Times(0.5), finishing.symmetric) {
    for (uint32_t i = 0; i < segments; ++i)
      builders_.emplace_back(context, FrameOf(sum), finishing);
    for (const auto& [key, load] : loads) {
      const Quadrant quadrant = Quadrant::FromKey(key);
      const int copies = symmetric_ && quadrant.row != quadrant.column ? 2 : 1;
      if (quadrant.level == 0) total_weight_ += copies * WeightOf(load);
    }
    for (const Term& addend : sum.addends) total_weight_ += 1.0 * addend.matrix.blocks();
    walk_.wanted = [this](const QuadrantWork& work) { return Wanted(work); };
    walk_.seconds = [this](const QuadrantWork& work) { return Seconds(work); };
    walk_.prepare = [this](QuadrantWork& work, Task& task) { Prepare(work, task); };
    walk_.lend = [this](QuadrantWork work) { return ChoosingTask(std::move(work)); };
    walk_.visit = [this](QuadrantWork& work, TaskContext& task) {
      work.stage == kChoosing ? ChooseBlocks(work, task) : Compute(work, task);
    };
  }

  std::vector<Outcome> Run() {
    builders_.size() == 1 ? walk_.Run() : walk_.Run(SegmentRoots());
    std::vector<Outcome> outcomes;
    for (MatrixBuilder& builder : builders_) outcomes.push_back(builder.Finish());
    return outcomes;
  }

  uint64_t TotalProducts() {
    const auto counts = context_.runtime().Concatenate(std::vector{products_.load()});
    return std::accumulate(counts.begin(), counts.end(), uint64_t{0});
  }

 private:
  // A leaf with remote tiles first looks at their shapes, to fetch only the blocks that it uses.
  enum Stage : uint32_t { kComputing, kChoosing };

  QuadrantLoad LoadOf(Quadrant quadrant) const {
    const auto found = loads_.find(quadrant.key());
    return found == loads_.end() ? QuadrantLoad{} : found->second;
  }
  double WeightOf(QuadrantLoad load) const { return 1.0 * load.blocks * rule_.scale * rule_.scale; }

  bool Wanted(const QuadrantWork& work) const {
    if (!work.pairs.empty() && LoadOf(work.quadrant).products > 0) return true;
    return std::ranges::any_of(sum_.addends, [&](const Term& addend) {
      return addend.matrix.tree().Find(work.quadrant) != Quadtree::kNull;
    });
  }

  double Seconds(const QuadrantWork& work) const {
    const double each =
        rule_.scale == 1 ? kSecondsPerListedProduct : std::pow(rule_.scale, 3) * kSecondsPerProduct;
    return kSecondsPerTile +
           ProductsIn(work.quadrant, work) * each / static_cast<double>(builders_.size());
  }
  // In the rows of `work`.
  double ProductsIn(Quadrant quadrant, const QuadrantWork& work) const {
    if (quadrant.first_row() >= work.end_row || quadrant.end_row() <= work.first_row) return 0;
    const auto all = static_cast<double>(LoadOf(quadrant).products);
    if (all == 0 ||
        (quadrant.first_row() >= work.first_row && quadrant.end_row() <= work.end_row)) {
      return all;
    }
    double sum = 0;
    for (int i = 0; i < 4; ++i) sum += ProductsIn(quadrant.Child(i / 2, i % 2), work);
    return sum;
  }

  bool IsHere(const TileRef& tile) const {
    return tile.data().owner() == context_.runtime().rank();
  }
  bool IsHere(NodePair pair) const {
    return IsHere(walk_.TileA(pair)) && IsHere(walk_.TileB(pair));
  }

  void Prepare(const QuadrantWork& work, Task& task) const {
    if (!std::ranges::all_of(work.pairs, [this](NodePair pair) { return IsHere(pair); })) {
      task = ChoosingTask(work);
      return;
    }
    for (const NodePair pair : work.pairs) {
      AddTileInputs(walk_.TileA(pair), task);
      AddTileInputs(walk_.TileB(pair), task);
    }
    AddAddendInputs(work.quadrant, task);
  }

  Task ChoosingTask(QuadrantWork work) const {
    work.stage = kChoosing;
    Task task = walk_.TaskFor(work);
    task.hints.light = true;
    walk_.AddShapeInputs(work, task);
    return task;
  }

  void ChooseBlocks(QuadrantWork& work, TaskContext& context) const {
    TileMultiplier& multiplier = context_.workspace(context.thread).multiplier;
    Task inputs;
    std::vector<NodePair> used;
    for (size_t i = 0; i < work.pairs.size(); ++i) {
      const TileRef& a = walk_.TileA(work.pairs[i]);
      const TileRef& b = walk_.TileB(work.pairs[i]);
      PieceSet of_a;
      PieceSet of_b;
      if (!IsHere(work.pairs[i]) &&
          !multiplier.MarkUsed(ViewShape(context.inputs[2 * i]),
                               ViewShape(context.inputs[2 * i + 1]), rule_,
                               IsHere(a) ? nullptr : &of_a, IsHere(b) ? nullptr : &of_b)) {
        continue;
      }
      used.push_back(work.pairs[i]);
      AddTileInputs(a, inputs, std::move(of_a));
      AddTileInputs(b, inputs, std::move(of_b));
    }
    AddAddendInputs(work.quadrant, inputs);
    work.pairs = std::move(used);
    work.stage = kComputing;
    context.spawned.push_back(walk_.TaskFor(work));
    context.spawned.back().inputs = std::move(inputs.inputs);
  }

  void AddAddendInputs(Quadrant leaf, Task& task) const {
    for (const Term& addend : sum_.addends) {
      const TileRef* tile = addend.matrix.tree().FindTile(leaf.row, leaf.column);
      if (tile != nullptr) AddTileInputs(*tile, task);
    }
  }

  void Compute(const QuadrantWork& work, const TaskContext& context) {
    const auto [level, row, column] = work.quadrant;
    Workspace& workspace = context_.workspace(context.thread);
    Accumulator& c = workspace.accumulator;
    c.Clear();
    size_t input = 0;
    for (; input < 4 * work.pairs.size(); input += 4) {
      if (context_.runtime().stopping()) return;
      products_ += workspace.multiplier.AddProduct(TileInput(context, input),
                                                   TileInput(context, input + 2), rule_,
                                                   /*upper=*/symmetric_ && row == column, c);
    }
    c.Scale(sum_.alpha);
    double weight = WeightOf(LoadOf(work.quadrant));
    for (const Term& addend : sum_.addends) {
      const TileRef* tile = addend.matrix.tree().FindTile(row, column);
      if (tile == nullptr) continue;
      c.Add(addend.factor, TileInput(context, input));
      weight += tile->blocks;
      input += 2;
    }
    builders_[work.segment].Add(row, column, c, weight / total_weight_);
  }

  // The leaves of the segments that start on this rank, which is the home of their rows of B.
  std::vector<QuadrantWork> SegmentRoots() const {
    std::vector<QuadrantWork> roots;
    const uint32_t length = SegmentTiles(sum_);
    const uint32_t inner = TilesFor(sum_.a.columns());
    for (uint32_t first = 0; first < inner; first += length) {
      if (sum_.b.frame().placement.HomeOf(first) != context_.runtime().rank()) continue;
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

  Context& context_;
  const ProductSum& sum_;
  const BlockRule rule_;
  const LoadMap& loads_;
  const bool symmetric_;
  ProductWalk walk_;
  std::deque<MatrixBuilder> builders_;
  double total_weight_ = 0;  // A tile's share of the drop budget goes by its blocks.
  std::atomic<uint64_t> products_ = 0;
};

}  // namespace

ResultBlocks CountResultBlocks(Context& context, const ProductSum& sum, int scale,
                               const LoadMap& loads, bool symmetric) {
  const Frame frame = FrameOf(sum);
  std::unordered_map<uint64_t, double> tiles;
  for (const auto& [key, load] : loads) {
    if (Quadrant::FromKey(key).level == 0) tiles[key] = 1.0 * load.blocks * scale * scale;
  }
  for (const Term& addend : sum.addends) {
    for (const TileRef& tile : addend.matrix.tree().tiles()) {
      if (symmetric && !IsComputedHalf(tile.row, tile.column)) continue;
      tiles[Quadrant{0, tile.row, tile.column}.key()] += tile.blocks;
    }
  }
  const auto extent = [](uint64_t size, uint32_t tile) {
    return std::ceil(std::min<double>(kTileEdge, size - uint64_t{tile} * kTileEdge) / kBlockEdge);
  };
  ResultBlocks result;
  for (const auto& [key, count] : tiles) {
    const auto [level, row, column] = Quadrant::FromKey(key);
    const double blocks = std::min(count, extent(frame.rows, row) * extent(frame.columns, column)) *
                          (symmetric && row != column ? 2 : 1);
    result.total += blocks;
    if (frame.placement.HomeOf(row) == context.runtime().rank()) result.own += blocks;
  }
  return result;
}

ProductOutcome Multiply(Context& context, const ProductSum& sum, BlockRule rule,
                        const LoadMap& loads, Finishing finishing) {
  if (!finishing.norm_only) {
    context.Reserve(CountResultBlocks(context, sum, rule.scale, loads, finishing.symmetric).own);
  }
  const uint32_t length = SegmentTiles(sum);
  const uint32_t segments = (TilesFor(sum.a.columns()) + length - 1) / length;
  if (segments <= 1) {
    Multiplication whole(context, sum, rule, loads, finishing, 1);
    const Outcome outcome = whole.Run().front();
    return {outcome, whole.TotalProducts()};
  }
  const ProductSum bare{sum.alpha, sum.a, sum.b, {}};
  Multiplication parts(context, bare, rule, loads, {.symmetric = finishing.symmetric}, segments);
  std::vector<Term> terms;
  for (const Outcome& part : parts.Run()) terms.push_back({1, part.matrix});
  terms.insert(terms.end(), sum.addends.begin(), sum.addends.end());
  const Outcome outcome = Combine(context, terms, finishing);
  return {outcome, parts.TotalProducts()};
}

}  // namespace quadmul
