// The leaf of a matrix in compressed rows: as many rows as a tile has, but all of their columns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "worker/quadtree/rows/rows.h"
#include "worker/runtime/arena.h"
#include "worker/tile/shape.h"

namespace quadmul {

// So that a Placement serves both forms of a matrix.
inline constexpr uint32_t kStripeRows = kTileEdge;

// What an entry takes in a stripe, and what a stripe takes beside its entries.
inline constexpr size_t kEntryBytes = sizeof(uint32_t) + sizeof(double);
inline constexpr size_t kStripeHeaderBytes = (kStripeRows + 2) * sizeof(uint32_t);

// Owns nothing. A default view has no entries.
struct StripeView {
  const uint32_t* starts = nullptr;  // Of each row, and then the count.
  const uint32_t* columns = nullptr;
  const double* values = nullptr;

  uint32_t entries() const { return starts == nullptr ? 0 : starts[kStripeRows]; }
  // `index` is the row's in the matrix. Columns rise, and no value is zero.
  RowView Row(uint32_t index) const {
    if (starts == nullptr) return {index, {}, {}};
    const uint32_t start = starts[index % kStripeRows];
    const uint32_t length = starts[index % kStripeRows + 1] - start;
    return {index, {columns + start, length}, {values + start, length}};
  }
  // Visits the rows that have entries. `stripe` is the number of this stripe.
  template <typename Visit>
  void ForEachRow(uint32_t stripe, const Visit& visit) const {
    for (uint32_t row = 0; starts != nullptr && row < kStripeRows; ++row) {
      if (starts[row] != starts[row + 1]) visit(Row(stripe * kStripeRows + row));
    }
  }
};

// A stripe while it is being written, row after row. Keeps its room when it is cleared.
class StripeDraft {
 public:
  struct Room {
    uint32_t* columns;
    double* values;
  };

  void Clear();
  // Room for the entries of a row, of which EndRow keeps the first `count`, less the zeros. Rows
  // must rise, and those that are left out are empty.
  Room StartRow(uint32_t index, size_t most);
  void EndRow(size_t count);
  void Add(const RowView& row);

  std::span<const double> values() const { return {values_.data(), size_}; }
  size_t bytes() const { return kStripeHeaderBytes + size_ * kEntryBytes; }
  // Writes bytes() bytes, in the form in which a stripe lies in memory and travels between ranks.
  void WriteTo(std::byte* bytes) const;

 private:
  uint32_t starts_[kStripeRows];
  uint32_t rows_ = 0;
  size_t size_ = 0;
  RawVector<uint32_t> columns_;
  RawVector<double> values_;
};

// A stripe in the arena.
class Stripe {
 public:
  Stripe(Arena& arena, const StripeDraft& draft);
  // From what StripeDraft::WriteTo wrote.
  Stripe(Arena& arena, std::span<const std::byte> bytes);

  StripeView view() const;

 private:
  Arena::Buffer bytes_;
};

}  // namespace quadmul
