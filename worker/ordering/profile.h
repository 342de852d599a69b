#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>

#include "worker/ordering/levels.h"
#include "worker/ordering/scramble.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// How far a row, or a set of rows, reaches: the highest level in each column. A run of rows makes
// one strip of each column, and the higher a strip's level, the more terms it is in. So the sum of
// a run's levels, its `Reach`, stands for the work that it causes.
//
// The columns are hashed to a fixed number of slots, which makes a union a few vector instructions.
// Where two share a slot, the higher hides the lower, so of long rows mostly the large entries
// count.
class Profile {
 public:
  // Of no rows.
  Profile() = default;
  Profile(const RowView& row, const Levels& levels) {
    for (size_t i = 0; i < row.values.size(); ++i) {
      uint8_t& slot = slots_[Scramble(row.columns[i]) >> (32 - kSlotBits)];
      slot = std::max(slot, levels.Of(row.values[i]));
    }
  }

  friend Profile operator|(const Profile& a, const Profile& b) {
    Profile both;
    for (size_t i = 0; i < kSlots; ++i) both.slots_[i] = std::max(a.slots_[i], b.slots_[i]);
    return both;
  }

  // The reach of a | b.
  friend int Reach(const Profile& a, const Profile& b) {
    uint16_t sum = 0;
    for (size_t i = 0; i < kSlots; ++i) sum += std::max(a.slots_[i], b.slots_[i]);
    return sum;
  }

  Profile LoweredBy(uint8_t levels) const {
    Profile lower;
    for (size_t i = 0; i < kSlots; ++i) lower.slots_[i] = std::max(slots_[i], levels) - levels;
    return lower;
  }

 private:
  // With half as many slots, the orders of water need 3 % more terms. Twice as many gain nothing.
  static constexpr int kSlotBits = 8;
  static constexpr size_t kSlots = size_t{1} << kSlotBits;
  static_assert(kSlots * Levels::kTop <= std::numeric_limits<uint16_t>::max());

  std::array<uint8_t, kSlots> slots_{};
};

}  // namespace quadmul
