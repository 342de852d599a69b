// Moves rows and entries between ranks.
#pragma once

#include <bitset>
#include <cstdint>
#include <vector>

#include "worker/runtime/growing_charge.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// The rows of a matrix that this rank reads: its own, and copies of some others.
class LocalRows {
 public:
  // Collective. The rows of `b` that this rank's rows of `a` are multiplied by.
  static LocalRows ForProduct(Context& context, const RowMatrix& a, const RowMatrix& b);
  // Collective. The rows of `matrix` that `placement` gives to this rank.
  static LocalRows ForHome(Context& context, const Placement& placement, const RowMatrix& matrix);

  const StripeView& stripe(uint32_t index) const { return views_[index]; }
  // A row that was not asked for may seem empty.
  RowView Row(uint32_t index) const { return views_[index / kStripeRows].Row(index); }

 private:
  struct Request {
    uint32_t stripe;
    std::bitset<kStripeRows> rows;
  };
  // A request is listed, sorted by its owner, and sent.
  static constexpr size_t kBytesPerRequest = 3 * sizeof(Request);

  // `wanted` names other ranks' stripes, in rising order.
  LocalRows(Context& context, const RowMatrix& matrix, const std::vector<Request>& wanted);

  Arena::Charge charge_;
  std::vector<StripeView> views_;
  std::vector<Stripe> copies_;
};

// Makes a matrix from entries that any rank gives, in any order, and each once.
class EntryCollector {
 public:
  // Collective. This rank will give about `entries`.
  EntryCollector(Context& context, uint64_t rows, uint64_t columns, double entries);

  void Add(uint32_t row, uint32_t column, double value) {
    for_entries_.Cover(++count_ * sizeof(Entry));
    staged_[row / kStripeRows].push_back({row, column, value});
  }
  // Collective. Shares the rows out by their entries.
  RowMatrix Finish();

 private:
  struct Entry {
    uint32_t row;
    uint32_t column;
    double value;
  };
  void SendHome(const Placement& placement);
  static void Sort(const std::vector<Entry>& entries, StripeDraft& draft);

  Context& context_;
  const uint64_t rows_;
  const uint64_t columns_;
  const Arena::Charge charge_;
  std::vector<std::vector<Entry>> staged_;  // By stripe.
  size_t count_ = 0;
  GrowingCharge for_entries_;
};

// Collective.
RowMatrix Transpose(Context& context, const RowMatrix& a);

}  // namespace quadmul
