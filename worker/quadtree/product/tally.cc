#include "worker/quadtree/product/tally.h"

#include <cfloat>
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
  blocks += other.blocks;
  bytes += other.bytes;
  return *this;
}

void TallySheet::AddLeaf(Quadrant leaf, uint32_t segment, const TileTally& tile, long double unit,
                         long double magnitude) {
  const bool on_diagonal = symmetric_ && leaf.row == leaf.column;
  const uint64_t copies = symmetric_ ? 2 : 1;
  // A block that is its own mirror image is finished in double precision.
  const int wide_blocks = std::min(tile.wide_blocks + (on_diagonal ? kPanels : 0), tile.blocks);
  const double bytes = tile.blocks == 0 ? 0 : MostTileBytes(tile.blocks, wide_blocks);
  Layer part{.work = tile.work,
             .blocks = copies * tile.blocks,
             .bytes = copies * static_cast<uint64_t>(bytes)};
  part.errors.Add(static_cast<double>(unit * std::sqrt(tile.squared_error)));
  // The roundings of a long sum add up like a random walk. Words overstate what is far off their
  // scale, and the tiles' norms what has decay.
  const long double by_tiles = magnitude * std::sqrt(tile.longest_sum);
  const long double by_blocks = unit * std::sqrt(tile.squared_sums);
  part.roundings.Add(static_cast<double>(DBL_EPSILON * std::fmin(by_tiles, by_blocks)));
  const std::lock_guard lock(mutex_);
  layers_[segment] += part;
  if (tile.blocks == 0 || !by_tile_) return;
  charge_.Add(sizeof(TileBytes) + kQuadrantMapEntryBytes);
  // A tile on the diagonal is mirrored within itself.
  tiles_.push_back({leaf.key(), on_diagonal ? 2 * bytes : bytes});
}

void TallySheet::AddPruned(long double error) {
  const std::lock_guard lock(mutex_);
  layers_.back().errors.Add(static_cast<double>(error));
}

Tally TallySheet::Close(const Placement& placement) {
  const auto home = [&](TileBytes tile) {
    return placement.HomeOf(Quadrant::FromKey(tile.key).row);
  };
  const auto add_up = [&] { layers_ = TotalOfEach(runtime_, std::move(layers_)); };
  Tally tally;
  Pacer pacer(runtime_);
  for (const auto [key, bytes] : Route(runtime_, std::move(tiles_), home, add_up)) {
    pacer.Step();
    tally.bytes[key] += bytes;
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
  tally.reach = {static_cast<double>(all.blocks), static_cast<double>(all.bytes)};
  return tally;
}

}  // namespace quadmul
