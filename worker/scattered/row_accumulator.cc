#include "worker/scattered/row_accumulator.h"

#include <algorithm>
#include <bit>

namespace quadmul {
namespace {

// A table this empty seldom needs a second probe, whose branch costs more than the cache does.
constexpr uint64_t kSlotsPerTerm = 8;
// 2³² over the golden ratio.
constexpr uint32_t kGolden = 0x9e3779b1;
// Up to this many columns, comparing each with all others beats a sort, as it has no branches.
constexpr size_t kMostToRank = 256;
// Looking at a slot costs about this many times less than sorting an entry.
constexpr size_t kSlotsPerSortedEntry = 32;

}  // namespace

size_t RowAccumulator::BytesFor(uint64_t terms, uint64_t width) {
  terms = std::min(terms, width);
  const size_t slots = std::bit_ceil(std::min(kSlotsPerTerm * terms, width));
  return (slots + terms) * (sizeof(uint32_t) + sizeof(double));
}

void RowAccumulator::Start(uint64_t terms, uint64_t width) {
  for (size_t i = 0; i < count_; ++i) keys_[slots_[i]] = kFree;
  count_ = 0;
  terms = std::clamp<uint64_t>(terms, 1, std::max<uint64_t>(width, 1));
  const size_t hashed = std::bit_ceil(kSlotsPerTerm * terms);
  const bool direct = width <= hashed;
  const size_t size = direct ? std::bit_ceil(width) : hashed;
  multiplier_ = direct ? 1 : kGolden;
  shift_ = direct ? 0 : 32 - std::countr_zero(size);
  mask_ = size - 1;
  if (keys_.size() < size) {
    keys_.resize(size, kFree);
    sums_.resize(size);
  }
  if (slots_.size() < terms) slots_.resize(terms);
}

void RowAccumulator::Scale(double factor) {
  for (size_t i = 0; i < count_; ++i) sums_[slots_[i]] *= factor;
}

void RowAccumulator::WriteTo(uint32_t index, StripeDraft& draft) {
  const StripeDraft::Room room = draft.StartRow(index, count_ + 1);
  if (multiplier_ == 1 && mask_ < kSlotsPerSortedEntry * count_) {
    WriteByScan(room);
  } else if (count_ <= kMostToRank) {
    WriteByRank(room);
  } else {
    WriteBySort(room);
  }
  draft.EndRow(count_);
}

void RowAccumulator::WriteByRank(StripeDraft::Room room) const {
  // Columns fit in 31 bits, and signed numbers have a vector compare on every processor.
  using Lanes [[gnu::vector_size(16)]] = int32_t;
  constexpr size_t kLanes = 4;
  int32_t columns[kMostToRank + kLanes];
  for (size_t i = 0; i < count_; ++i) columns[i] = static_cast<int32_t>(keys_[slots_[i]]);
  std::fill_n(columns + count_, kLanes, 0);
  for (size_t first = 0; first < count_; first += kLanes) {
    const Lanes own{columns[first], columns[first + 1], columns[first + 2], columns[first + 3]};
    Lanes ranks{};
    for (size_t other = 0; other < count_; ++other) ranks -= own > columns[other];
    for (size_t lane = 0; lane < std::min(kLanes, count_ - first); ++lane) {
      room.columns[ranks[lane]] = own[lane];
      room.values[ranks[lane]] = sums_[slots_[first + lane]];
    }
  }
}

// Writes one entry past the last.
void RowAccumulator::WriteByScan(StripeDraft::Room room) const {
  size_t next = 0;
  for (size_t slot = 0; slot <= mask_; ++slot) {
    room.columns[next] = slot;
    room.values[next] = sums_[slot];
    next += keys_[slot] != kFree ? 1 : 0;
  }
}

void RowAccumulator::WriteBySort(StripeDraft::Room room) {
  sorted_.resize(count_);
  for (size_t i = 0; i < count_; ++i) sorted_[i] = uint64_t{keys_[slots_[i]]} << 32 | slots_[i];
  std::sort(sorted_.begin(), sorted_.end());
  for (size_t i = 0; i < count_; ++i) {
    room.columns[i] = sorted_[i] >> 32;
    room.values[i] = sums_[static_cast<uint32_t>(sorted_[i])];
  }
}

}  // namespace quadmul
