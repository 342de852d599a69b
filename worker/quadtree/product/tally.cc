#include "worker/quadtree/product/tally.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "worker/runtime/collectives.h"
#include "worker/runtime/pacer.h"

namespace quadmul {

TallySheet::Layer& TallySheet::Layer::operator+=(const Layer& other) {
  errors += other.errors;
  roundings += other.roundings;
  work += other.work;
  reached_blocks += other.reached_blocks;
  return *this;
}

void TallySheet::AddLeaf(Quadrant leaf, uint32_t segment, const TileTally& tile, double magnitude) {
  const int64_t mirrored = int64_t{tile.blocks} * (symmetric_ ? 2 : 1);
  Layer part{.work = tile.work, .reached_blocks = static_cast<uint64_t>(mirrored)};
  part.errors.Add(tile.error);
  // The roundings of a long sum add up like a random walk.
  part.roundings.Add(magnitude * std::sqrt(tile.longest_sum));
  const std::lock_guard lock(mutex_);
  layers_[segment] += part;
  if (tile.blocks == 0) return;
  charge_.Add(sizeof(Reach) + kQuadrantMapEntryBytes);
  // A tile on the diagonal is mirrored within itself.
  reaches_.push_back({leaf.key(), leaf.row == leaf.column ? mirrored : tile.blocks});
}

void TallySheet::AddPruned(double error) {
  const std::lock_guard lock(mutex_);
  layers_.back().errors.Add(error);
}

Tally TallySheet::Close(const Placement& placement) {
  const auto home = [&](Reach reach) { return placement.HomeOf(Quadrant::FromKey(reach.key).row); };
  const auto add_up = [&] { layers_ = TotalOfEach(runtime_, std::move(layers_)); };
  Tally tally;
  Pacer pacer(runtime_);
  for (const auto [key, blocks] : Route(runtime_, std::move(reaches_), home, add_up)) {
    pacer.Step();
    tally.blocks[key] += static_cast<double>(blocks);
  }
  // Errors add in squares within a layer, and mirroring at most doubles their squares.
  const double mirrored = symmetric_ ? std::numbers::sqrt2 : 1;
  Layer all;
  for (const Layer& layer : layers_) {
    tally.bound += mirrored * layer.errors.value();
    all += layer;
  }
  tally.rounding = mirrored * all.roundings.value();
  tally.work = all.work;
  tally.reached_blocks = static_cast<double>(all.reached_blocks);
  return tally;
}

}  // namespace quadmul
