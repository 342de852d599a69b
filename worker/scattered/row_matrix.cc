#include "worker/scattered/row_matrix.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/order_free.h"

namespace quadmul {
namespace {

struct StripeTotals {
  RowSummary summary;  // Without its norm.
  OrderFreeNorm norm;

  StripeTotals& operator+=(const StripeTotals& other) {
    summary.entries += other.summary.entries;
    summary.bytes += other.summary.bytes;
    summary.longest_row = std::max(summary.longest_row, other.summary.longest_row);
    summary.largest = std::max(summary.largest, other.summary.largest);
    norm += other.norm;
    return *this;
  }
};

// A double's leading bits rise with its logarithm. Without these, they make 16 bins to an octave.
constexpr int kBinShift = 48;
// The bins span 32 octaves below the budget, and the first also takes all that is smaller still.
constexpr int kBins = 512;
// Keeps rounding in the sums from carrying the dropped norm past the budget.
constexpr double kSafeShare = 1 - 1e-6;

}  // namespace

StripeView RowMatrix::Find(uint32_t stripe) const {
  const auto found = std::ranges::lower_bound(stripes(), stripe, {}, &OwnStripe::index);
  return found != stripes().end() && found->index == stripe ? found->stripe.view() : StripeView{};
}

void RowMatrix::ForEachRow(Runtime& runtime, const RowVisitor& visit, uint64_t first,
                           uint64_t end) const {
  auto next = std::ranges::lower_bound(stripes(), first / kStripeRows, {}, &OwnStripe::index);
  for (; next != stripes().end() && uint64_t{next->index} * kStripeRows < end; ++next) {
    runtime.Checkpoint();
    next->stripe.view().ForEachRow(next->index, [&](const RowView& row) {
      if (row.index >= first && row.index < end) visit(row);
    });
  }
}

RowBuilder::Part RowBuilder::PartOf(const StripeDraft& draft) const {
  Part part{Stripe(context_.runtime().arena(), draft),
            {.entries = draft.values().size(), .norm = NormOf(draft.values())}};
  part.summary.bytes = draft.bytes();
  // The bits of magnitudes rise with them, and integers compare sooner.
  uint64_t least = std::bit_cast<uint64_t>(HUGE_VAL);
  uint64_t largest = 0;
  for (const double value : draft.values()) {
    least = std::min(least, std::bit_cast<uint64_t>(std::abs(value)));
    largest = std::max(largest, std::bit_cast<uint64_t>(std::abs(value)));
  }
  part.least = std::bit_cast<double>(least);
  part.summary.largest = std::bit_cast<double>(largest);
  part.stripe.view().ForEachRow(0, [&](const RowView& row) {
    part.summary.longest_row = std::max(part.summary.longest_row, row.values.size());
  });
  return part;
}

void RowBuilder::Add(uint32_t index, const StripeDraft& draft) {
  if (draft.values().empty()) return;
  Part part = PartOf(draft);
  const std::lock_guard lock(mutex_);
  parts_.emplace(index, std::move(part));
}

void RowBuilder::ForEachBelow(double magnitude,
                              const std::function<void(uint32_t, Part&, int)>& visit) {
  std::vector<std::pair<const uint32_t, Part>*> chosen;
  for (auto& part : parts_) {
    if (part.second.least < magnitude) chosen.push_back(&part);
  }
  context_.runtime().ParallelFor(chosen.size(), [&](size_t index, int thread) {
    visit(chosen[index]->first, chosen[index]->second, thread);
  });
}

// Counts are whole numbers, so their sums are the same however the stripes are shared out.
double RowBuilder::ThresholdFor(double budget) {
  using Counts = std::array<uint64_t, kBins>;
  const int64_t lowest = (std::bit_cast<int64_t>(budget) >> kBinShift) - kBins;
  const auto edge = [&](int bin) { return std::bit_cast<double>((lowest + bin) << kBinShift); };
  std::vector<Counts> counts(context_.runtime().threads());
  ForEachBelow(edge(kBins), [&](uint32_t, Part& part, int thread) {
    const StripeView view = part.stripe.view();
    for (const double value : std::span(view.values, view.entries())) {
      const int64_t bin = (std::bit_cast<int64_t>(std::abs(value)) >> kBinShift) - lowest;
      if (bin < kBins) ++counts[thread][std::max<int64_t>(bin, 0)];
    }
  });
  std::vector<uint64_t> totals(kBins);
  for (const Counts& some : counts) {
    for (int bin = 0; bin < kBins; ++bin) totals[bin] += some[bin];
  }
  totals = TotalOfEach(context_.runtime(), std::move(totals));
  double share = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const double size = edge(bin + 1) / budget;
    share += size * size * static_cast<double>(totals[bin]);
    if (share > kSafeShare) return bin == 0 ? 0 : edge(bin);
  }
  return edge(kBins);
}

double RowBuilder::DropSmall(double budget) {
  if (budget < 1e-290) return 0;  // The lowest bins would not be normal numbers.
  const double threshold = ThresholdFor(budget);
  std::vector<StripeDraft> drafts(context_.runtime().threads());
  OrderFreeNorm lost;
  ForEachBelow(threshold, [&](uint32_t index, Part& part, int thread) {
    StripeDraft& draft = drafts[thread];
    draft.Clear();
    const Arena::Charge charge = context_.runtime().arena().ChargeFor(part.summary.bytes);
    std::vector<double> dropped;
    part.stripe.view().ForEachRow(index, [&](const RowView& row) {
      const StripeDraft::Room room = draft.StartRow(row.index, row.values.size());
      for (size_t i = 0; i < row.values.size(); ++i) {
        const bool small = std::abs(row.values[i]) < threshold;
        if (small) dropped.push_back(row.values[i]);
        room.columns[i] = row.columns[i];
        room.values[i] = small ? 0 : row.values[i];
      }
      draft.EndRow(row.values.size());
    });
    part = PartOf(draft);
    const double norm = NormOf(dropped);
    const std::lock_guard lock(mutex_);
    lost.Add(norm);
  });
  std::erase_if(parts_, [](const auto& part) { return part.second.summary.entries == 0; });
  return TotalOf(context_.runtime(), lost).value();
}

RowMatrix RowBuilder::Finish() {
  RowMatrix::State state{rows_, columns_, placement_};
  StripeTotals totals;
  for (auto& [index, part] : parts_) {
    totals += {part.summary};
    totals.norm.Add(part.summary.norm);
    state.stripes.push_back({index, std::move(part.stripe)});
  }
  totals = TotalOf(context_.runtime(), totals);
  state.summary = totals.summary;
  state.summary.norm = totals.norm.value();
  RequireFiniteNorm(state.summary.norm);
  return RowMatrix(std::move(state));
}

void ReserveEntries(Context& context, double entries, double stripes) {
  context.Reserve(entries * kEntryBytes + stripes * kStripeHeaderBytes);
}

}  // namespace quadmul
