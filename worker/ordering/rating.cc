#include "worker/ordering/rating.h"

#include <algorithm>
#include <array>
#include <vector>

#include "worker/ordering/levels.h"
#include "worker/ordering/run.h"
#include "worker/tile/shape.h"

namespace quadmul {
namespace {

// How many there are at each level.
using Histogram = std::array<uint64_t, Levels::kTop + 1>;

// Some consecutive places of a row, with their highest level.
struct Stretch {
  uint32_t index;
  uint8_t level;
};

// Joins it to the last one if they have the same index.
void Extend(std::vector<Stretch>& stretches, Stretch next) {
  if (stretches.empty() || stretches.back().index != next.index) stretches.push_back(next);
  stretches.back().level = std::max(stretches.back().level, next.level);
}

// Joins each `length` aligned stretches, which must be sorted.
std::vector<Stretch> Joined(const std::vector<Stretch>& stretches, uint32_t length) {
  std::vector<Stretch> joined;
  for (const Stretch stretch : stretches) Extend(joined, {stretch.index / length, stretch.level});
  return joined;
}

// The ordered pairs whose product has a level above 0.
uint64_t LargePairs(const std::vector<Stretch>& stretches) {
  Histogram counts{};
  for (const Stretch stretch : stretches) ++counts[stretch.level];
  uint64_t pairs = 0;
  uint64_t partners = 0;
  for (int level = 1; level <= Levels::kTop; ++level) {
    partners += counts[Levels::kTop + 1 - level];
    pairs += counts[level] * partners;
  }
  return pairs;
}

uint64_t CostOf(const std::vector<Stretch>& strips) {
  return LargePairs(strips) + LargePairs(Joined(strips, kTileEdge / kRunLength));
}

// The strips of a row whose entries, from the largest down, lie on alternate sides of `diagonal`.
std::vector<Stretch> BandStrips(const Histogram& entries, uint32_t diagonal) {
  // Keeps the places positive, and their positions in a tile as they are.
  const uint32_t centre = (uint32_t{1} << 31) + diagonal % kTileEdge;
  std::vector<Stretch> sides[2];
  uint32_t count = 0;
  for (uint8_t level = Levels::kTop; level > 0; --level) {
    for (const uint32_t end = count + entries[level]; count < end; ++count) {
      const uint32_t place = count % 2 == 0 ? centre - count / 2 : centre + 1 + count / 2;
      Extend(sides[count % 2], {place / kRunLength, level});
    }
  }
  std::ranges::reverse(sides[0]);
  for (const Stretch strip : sides[1]) Extend(sides[0], strip);
  return sides[0];
}

}  // namespace

Rating RateRow(const RowView& row, const Order& order) {
  const Levels levels(row);
  Histogram entries{};
  std::vector<Stretch> strips;
  for (size_t i = 0; i < row.values.size(); ++i) {
    const uint8_t level = levels.Of(row.values[i]);
    ++entries[level];
    if (level > 0) Extend(strips, {order.PlaceOf(row.columns[i]) / kRunLength, level});
  }
  std::ranges::sort(strips, {}, &Stretch::index);
  strips = Joined(strips, 1);
  return {.cost = CostOf(strips),
          .band_cost = CostOf(BandStrips(entries, order.PlaceOf(row.index))),
          .entries = row.values.size() - entries[0],
          .strips = strips.size()};
}

}  // namespace quadmul
