#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// The sizes of a row's entries on a logarithmic scale, from 0 for those that a product is unlikely
// to use to kTop for the largest off the diagonal. Levels add up where entries multiply.
class Levels {
 public:
  static constexpr int kPerOctave = 8;
  // A range of 4e-9, which suits errors near 1e-6. With a longer one, an order would serve entries
  // that are skipped anyway. With a shorter one, it would not see the many small terms.
  static constexpr int kTop = 28 * kPerOctave;

  explicit Levels(const RowView& row) {
    for (size_t i = 0; i < row.values.size(); ++i) {
      largest_ = std::max(largest_, row.columns[i] == row.index ? 0 : std::abs(row.values[i]));
    }
  }

  // Off the diagonal.
  double largest() const { return largest_; }

  uint8_t Of(double value) const {
    return value == 0 ? 0 : std::clamp(kTop + Steps(value) - Steps(largest_), 0, kTop);
  }

 private:
  // The exponent and the leading digits: a logarithm that is the same on every machine.
  static int Steps(double value) {
    return std::bit_cast<uint64_t>(std::abs(value)) / ((uint64_t{1} << 52) / kPerOctave);
  }

  double largest_ = 0;
};

}  // namespace quadmul
