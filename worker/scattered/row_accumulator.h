#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "worker/quadtree/rows/rows.h"
#include "worker/scattered/stripe.h"

namespace quadmul {

// One row while it is being summed. Each entry is the sum of its terms in the order in which they
// were added. Its table is sized for each row, so that a short row stays in the fastest cache
// however wide the matrix is.
class RowAccumulator {
 public:
  // Starts an empty row of `width` columns, to which at most `terms` numbers will be added.
  void Start(uint64_t terms, uint64_t width);
  // The memory that such a row takes.
  static size_t BytesFor(uint64_t terms, uint64_t width);

  // The sum in a column, which starts as zero.
  double& At(uint32_t column) {
    // Fibonacci hashing. A table with a slot for every column has a multiplier of 1 and no shift.
    size_t slot = column * multiplier_ >> shift_;
    while (keys_[slot] != column) {
      if (keys_[slot] == kFree) {
        keys_[slot] = column;
        sums_[slot] = 0;
        slots_[count_++] = slot;
        break;
      }
      slot = (slot + 1) & mask_;
    }
    return sums_[slot];
  }
  void Add(double factor, const RowView& row) {
    for (size_t i = 0; i < row.values.size(); ++i) At(row.columns[i]) += factor * row.values[i];
  }
  void Scale(double factor);
  // The number of columns that have been reached.
  size_t count() const { return count_; }

  // Appends the sums to `draft` as its row `index`.
  void WriteTo(uint32_t index, StripeDraft& draft);

 private:
  static constexpr uint32_t kFree = UINT32_MAX;

  void WriteByRank(StripeDraft::Room room) const;
  void WriteByScan(StripeDraft::Room room) const;
  void WriteBySort(StripeDraft::Room room);

  std::vector<uint32_t> keys_;  // The column in each slot.
  RawVector<double> sums_;
  RawVector<uint32_t> slots_;  // The first count_ are those in use.
  RawVector<uint64_t> sorted_;
  size_t count_ = 0;
  size_t mask_ = 0;
  uint32_t multiplier_ = 1;
  int shift_ = 0;
};

}  // namespace quadmul
