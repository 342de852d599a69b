#include "worker/scattered/row_product.h"

#include <algorithm>
#include <atomic>
#include <cfloat>
#include <cmath>
#include <functional>

#include "common/error.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/order_free.h"
#include "worker/runtime/pacer.h"
#include "worker/runtime/stopwatch.h"
#include "worker/scattered/exchange.h"
#include "worker/scattered/row_accumulator.h"

namespace quadmul {
namespace {

// B's rows are read at random, so each is asked for this many entries of A before it is needed, and
// where it starts twice as early.
constexpr uint32_t kEntriesAhead = 12;
// A row of more terms takes long enough to look, on its way, whether the job is lost.
constexpr uint64_t kLongRow = uint64_t{1} << 20;

struct Load {
  uint64_t products = 0;
  // The most that the result can have.
  uint64_t entries = 0;
  uint64_t stripes = 0;

  Load& operator+=(const Load& other) {
    products += other.products;
    entries += other.entries;
    stripes += other.stripes;
    return *this;
  }
};

double RoundingOf(const RowSum& sum) {
  double rounding = 0;
  for (const RowTerm& term : sum.addends) {
    rounding += (sum.product ? 2 : 1) * DBL_EPSILON * std::abs(term.factor) * term.matrix.norm();
  }
  if (!sum.product) return rounding;
  const RowSummary& a = sum.product->a.summary();
  const RowSummary& b = sum.product->b.summary();
  const double row_of_b = std::min(b.norm, b.largest * std::sqrt(b.longest_row));
  // The roundings of a long sum add up like a random walk.
  return rounding +
         DBL_EPSILON * a.norm * row_of_b * std::abs(sum.product->alpha) * std::sqrt(a.longest_row);
}

// A sum whose operands' rows are at hand. Its rows lie where those of A, or of the first addend,
// do.
class Summation {
 public:
  using StripeSink = std::function<void(uint32_t index, const StripeDraft&)>;

  Summation(Context& context, const RowSum& sum)
      : runtime_(context.runtime()),
        sum_(sum),
        first_(sum.product ? sum.product->a : sum.addends.front().matrix),
        columns_(sum.product ? sum.product->b.columns() : first_.columns()) {
    if (sum.product && sum.product->alpha != 0) {
      b_ = LocalRows::ForProduct(context, sum.product->a, sum.product->b);
    }
    for (const RowTerm& term : sum.addends) {
      addends_.push_back(LocalRows::ForHome(context, placement(), term.matrix));
    }
    Pacer pacer(runtime_);
    for (uint32_t index = placement().begin(runtime_.rank());
         index < placement().end(runtime_.rank()); ++index) {
      pacer.Step();
      const auto has_entries = [&](const LocalRows& m) { return m.stripe(index).entries() > 0; };
      if (StripeOfA(index).entries() > 0 || std::ranges::any_of(addends_, has_entries)) {
        stripes_.push_back(index);
      }
    }
  }

  uint64_t rows() const { return first_.rows(); }
  uint64_t columns() const { return columns_; }
  const Placement& placement() const { return first_.placement(); }

  // This rank's.
  Load Count() const {
    std::atomic<uint64_t> products = 0;
    std::atomic<uint64_t> entries = 0;
    runtime_.ParallelFor(stripes_.size(), [&](size_t own, int) {
      const StripeView a = StripeOfA(stripes_[own]);
      Load load;
      for (uint32_t row = stripes_[own] * kStripeRows, n = 0; n < kStripeRows; ++row, ++n) {
        const uint64_t in_row = ProductsIn(a.Row(row));
        load.products += in_row;
        load.entries += std::min(in_row + AddendEntriesIn(row), columns_);
      }
      products += load.products;
      entries += load.entries;
    });
    return {products, entries, stripes_.size()};
  }

  // Passes this rank's stripes of the sum to `take`, on its threads.
  void Run(const StripeSink& take) const {
    struct alignas(64) Scratch {
      GrowingCharge charge;
      RowAccumulator row;
      StripeDraft stripe;
    };
    std::vector<Scratch> scratches;
    while (std::ssize(scratches) < runtime_.threads())
      scratches.push_back({GrowingCharge(runtime_.arena())});
    runtime_.ParallelFor(stripes_.size(), [&](size_t own, int thread) {
      Scratch& scratch = scratches[thread];
      const StripeView a = StripeOfA(stripes_[own]);
      scratch.stripe.Clear();
      for (uint32_t row = stripes_[own] * kStripeRows, n = 0; n < kStripeRows; ++row, ++n) {
        if (n % kBlockEdge == 0 && runtime_.stopping()) return;
        if (a.entries() > 0) Prefetch(a, a.starts[n], a.starts[n + 1]);
        const uint64_t terms = ProductsIn(a.Row(row)) + AddendEntriesIn(row);
        scratch.charge.Cover(scratch.stripe.bytes() + kEntryBytes * std::min(terms, columns_) +
                             RowAccumulator::BytesFor(terms, columns_));
        SumRow(a.Row(row), terms, scratch.row);
        scratch.row.WriteTo(row, scratch.stripe);
      }
      take(stripes_[own], scratch.stripe);
    });
  }

 private:
  StripeView StripeOfA(uint32_t index) const { return b_ ? first_.Find(index) : StripeView{}; }

  uint64_t ProductsIn(const RowView& a) const {
    uint64_t products = 0;
    for (const uint32_t k : a.columns) products += b_->Row(k).values.size();
    return products;
  }

  uint64_t AddendEntriesIn(uint32_t row) const {
    uint64_t entries = 0;
    for (const LocalRows& addend : addends_) entries += addend.Row(row).values.size();
    return entries;
  }

  void SumRow(const RowView& a, uint64_t terms, RowAccumulator& c) const {
    c.Start(terms, columns_);
    for (size_t i = 0; i < a.values.size(); ++i) {
      if (terms > kLongRow && i % kBlockEdge == 0 && runtime_.stopping()) return;
      c.Add(a.values[i], b_->Row(a.columns[i]));
    }
    if (b_ && sum_.product->alpha != 1) c.Scale(sum_.product->alpha);
    for (size_t term = 0; term < addends_.size(); ++term) {
      c.Add(sum_.addends[term].factor, addends_[term].Row(a.index));
    }
  }

  // For a pass over the stripe `a` that has come to the entries [first, end).
  [[gnu::always_inline]] void Prefetch(const StripeView& a, uint32_t first, uint32_t end) const {
    for (size_t next = first; next < end && next + size_t{2} * kEntriesAhead < a.entries();
         ++next) {
      const uint32_t later = a.columns[next + size_t{2} * kEntriesAhead];
      if (const uint32_t* starts = b_->stripe(later / kStripeRows).starts) {
        __builtin_prefetch(starts + later % kStripeRows);
      }
      const RowView soon = b_->Row(a.columns[next + kEntriesAhead]);
      __builtin_prefetch(soon.columns.data());
      __builtin_prefetch(soon.values.data());
      __builtin_prefetch(soon.values.data() + soon.values.size());
    }
  }

  Runtime& runtime_;
  const RowSum& sum_;
  const RowMatrix& first_;
  const uint64_t columns_;
  std::optional<LocalRows> b_;  // Absent if there are no products.
  std::vector<LocalRows> addends_;
  std::vector<uint32_t> stripes_;  // Those of this rank that may get entries.
};

uint64_t BytesOf(const Load& load) {
  return load.entries * kEntryBytes + load.stripes * kStripeHeaderBytes;
}

RowForecast ForecastOf(Runtime& runtime, const RowSum& sum, Load own, const Stopwatch& watch) {
  const Load all = TotalOf(runtime, own);
  return {all.products, BytesOf(all), RoundingOf(sum), watch.seconds()};
}

// Products that meet in one entry can make `own` many times too large. So before anything is
// evicted or refused on its account, a run that stores nothing finds the true need.
void ReserveResult(Context& context, const Summation& summation, Load own) {
  Runtime& runtime = context.runtime();
  const size_t room = runtime.arena().limit() - runtime.arena().used();
  if (runtime.Any(BytesOf(own) > room / 4 * 3)) {
    std::atomic<uint64_t> entries = 0;
    summation.Run([&](uint32_t, const StripeDraft& draft) { entries += draft.values().size(); });
    own.entries = entries;
  }
  ReserveEntries(context, static_cast<double>(own.entries), static_cast<double>(own.stripes));
}

}  // namespace

RowForecast ForecastSum(Context& context, const RowSum& sum) {
  const Stopwatch watch;
  return ForecastOf(context.runtime(), sum, Summation(context, sum).Count(), watch);
}

RowOutcome ComputeSum(Context& context, const RowSum& sum, double drop_budget) {
  const Summation summation(context, sum);
  const Stopwatch watch;
  const Load own = summation.Count();
  const RowForecast forecast = ForecastOf(context.runtime(), sum, own, watch);
  ReserveResult(context, summation, own);
  RowBuilder builder(context, summation.rows(), summation.columns(), summation.placement());
  summation.Run([&](uint32_t index, const StripeDraft& draft) { builder.Add(index, draft); });
  const double dropped = builder.DropSmall(drop_budget);
  return {builder.Finish(), dropped, forecast};
}

double NormOfSum(Context& context, const RowSum& sum) {
  std::mutex mutex;
  OrderFreeNorm own;
  Summation(context, sum).Run([&](uint32_t, const StripeDraft& draft) {
    const double norm = NormOf(draft.values());
    const std::lock_guard lock(mutex);
    own.Add(norm);
  });
  const double norm = TotalOf(context.runtime(), own).value();
  if (!std::isfinite(norm)) {
    throw Error(Code::kOutOfRange, "the distance overflows double precision; scale the operands");
  }
  return norm;
}

}  // namespace quadmul
