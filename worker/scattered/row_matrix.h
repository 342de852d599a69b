// The second form of a matrix in the pool: compressed rows, always in the caller's order. It serves
// matrices whose entries are so scattered that nearly every one would have a block to itself.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/placement.h"
#include "worker/scattered/stripe.h"

namespace quadmul {

// Describes a stripe, or a whole matrix.
struct RowSummary {
  uint64_t entries = 0;
  uint64_t bytes = 0;
  uint64_t longest_row = 0;
  double norm = 0;
  // The greatest magnitude of an entry.
  double largest = 0;
};

// This rank's handle on an immutable, distributed matrix. A stripe always lies at its home. Cheap
// to copy. All ranks must make and release their handles at the same points of the program.
//
// A complex one is a real one with interleaved rows, its numbers(); see quadtree/complex_rows.h.
// Only the functions of complex.h and convert.h know that. All others take real matrices.
class RowMatrix {
 public:
  struct OwnStripe {
    uint32_t index;
    Stripe stripe;
  };

  uint64_t rows() const { return state_->rows; }
  uint64_t columns() const { return state_->columns / (complex_ ? 2 : 1); }
  bool is_complex() const { return complex_; }
  RowMatrix numbers() const { return AsComplex(false); }
  // The matrix whose numbers this is.
  RowMatrix AsComplex(bool complex = true) const {
    RowMatrix same = *this;
    same.complex_ = complex;
    return same;
  }
  const Placement& placement() const { return state_->placement; }
  // These are over all ranks, and count the parts of a complex entry one by one.
  const RowSummary& summary() const { return state_->summary; }
  uint64_t entries() const { return summary().entries; }
  uint64_t bytes() const { return summary().bytes; }
  double norm() const { return summary().norm; }

  // This rank's stripes that have entries, in rising order.
  const std::vector<OwnStripe>& stripes() const { return state_->stripes; }
  // One of this rank's stripes.
  StripeView Find(uint32_t stripe) const;
  // Visits this rank's rows in [first, end) that have entries, in rising order.
  void ForEachRow(Runtime& runtime, const RowVisitor& visit, uint64_t first = 0,
                  uint64_t end = UINT64_MAX) const;

 private:
  friend class RowBuilder;
  struct State {
    uint64_t rows;
    uint64_t columns;
    Placement placement;
    RowSummary summary;
    std::vector<OwnStripe> stripes;
  };
  explicit RowMatrix(State state) : state_(std::make_shared<const State>(std::move(state))) {}

  std::shared_ptr<const State> state_;
  bool complex_ = false;
};

// Collects the stripes of this rank's home.
class RowBuilder {
 public:
  RowBuilder(Context& context, uint64_t rows, uint64_t columns, Placement placement)
      : context_(context), rows_(rows), columns_(columns), placement_(std::move(placement)) {}

  // Thread-safe.
  void Add(uint32_t index, const StripeDraft& draft);
  // Collective. Removes all entries below one magnitude, chosen so that their norm is within
  // `budget` and near it, and returns that norm. A symmetric matrix so stays symmetric.
  double DropSmall(double budget);
  // Collective. Throws kOutOfRange if an entry or the norm has overflowed.
  RowMatrix Finish();

 private:
  struct Part {
    Stripe stripe;
    RowSummary summary;
    double least;  // Magnitude of an entry.
  };
  double ThresholdFor(double budget);
  // Calls visit(index, part, thread) on this rank's threads for the parts with an entry below
  // `magnitude`.
  void ForEachBelow(double magnitude, const std::function<void(uint32_t, Part&, int)>& visit);
  Part PartOf(const StripeDraft& draft) const;

  Context& context_;
  const uint64_t rows_;
  const uint64_t columns_;
  const Placement placement_;
  std::mutex mutex_;
  std::map<uint32_t, Part> parts_;
};

// Collective. Context::Reserve, for `entries` more entries in `stripes` stripes on this rank.
void ReserveEntries(Context& context, double entries, double stripes);

}  // namespace quadmul
