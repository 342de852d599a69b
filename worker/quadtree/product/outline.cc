#include "worker/quadtree/product/outline.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <mutex>
#include <vector>

#include "worker/quadtree/product/product_walk.h"
#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

// Times on one AVX2 core.
constexpr double kSecondsPerProduct = 100e-9;
constexpr double kSecondsPerBlock = 10e-9;
constexpr double kSecondsPerTile = 10e-6;

// Guesses the share of two tiles' products that a rule keeps. With decay, the norms of a tile's
// blocks spread evenly over many octaves below the tile's own.
double KeptShare(double a, double b, SkipRule rule) {
  constexpr double kOctaves = 40;
  const double share = std::clamp(std::log2(b / rule.LeastPartner(a)) / kOctaves, 0.0, 1.0);
  return share * share;
}

class Outliner : ProductWalk {
 public:
  struct Leaf {
    uint64_t key;
    double seconds;
    double most_seconds;
    double most_blocks;
  };

  // A tile's norm may come out a rounding error below that of its only block.
  Outliner(Context& context, const HomeSum& sum, SkipRule rule, bool half, GrowingCharge& charge)
      : ProductWalk(context, sum, rule.Times(0.5), half), rule_(rule), charge_(charge) {}

  std::vector<Leaf> Run() {
    WalkAlone();
    return std::move(leaves_);
  }

 private:
  Task LeafTask(const QuadrantWork& work) const override { return TaskFor(work); }

  void Visit(QuadrantWork& work, TaskContext&) override {
    Leaf leaf{work.quadrant.key(), kSecondsPerTile, kSecondsPerTile, 0};
    uint64_t rows = 0;
    uint64_t columns = 0;
    for (const NodePair pair : work.pairs) {
      const TileRef& a = work.TileA(pair);
      const TileRef& b = work.TileB(pair);
      const double products = 1.0 * a.blocks / std::popcount(a.column_mask) * b.blocks /
                              std::popcount(b.column_mask) *
                              std::popcount(a.column_mask & b.column_mask);
      const double searching = kSecondsPerBlock * (a.blocks + b.blocks);
      leaf.seconds += searching + kSecondsPerProduct * products * KeptShare(a.norm, b.norm, rule_);
      leaf.most_seconds += searching + kSecondsPerProduct * products;
      leaf.most_blocks += 1.0 * a.blocks * b.blocks;
      rows |= a.row_mask;
      columns |= b.row_mask;
    }
    leaf.most_blocks =
        std::min<double>(leaf.most_blocks, std::popcount(rows) * std::popcount(columns));
    const std::lock_guard lock(mutex_);
    // It will be in both maps, and on average so will less than one quadrant above it.
    charge_.Add(sizeof(Leaf) + 3 * kQuadrantMapEntryBytes);
    leaves_.push_back(leaf);
  }

  const SkipRule rule_;
  GrowingCharge& charge_;
  std::mutex mutex_;
  std::vector<Leaf> leaves_;
};

}  // namespace

Outline OutlineProduct(Context& context, const HomeSum& sum, SkipRule rule, bool half) {
  Outline outline{GrowingCharge(context.runtime().arena())};
  const int top = RootOfProduct(sum).level;
  Pacer pacer(context.runtime());
  for (const Outliner::Leaf& leaf : Outliner(context, sum, rule, half, outline.charge).Run()) {
    pacer.Step();
    outline.most_seconds += leaf.most_seconds;
    outline.most_bytes[leaf.key] = MostTileBytes(leaf.most_blocks, leaf.most_blocks);
    for (Quadrant above = Quadrant::FromKey(leaf.key); above.level <= top; above = above.Parent()) {
      outline.seconds[above.key()] += leaf.seconds;
    }
  }
  return outline;
}

}  // namespace quadmul
