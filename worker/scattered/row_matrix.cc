#include "worker/scattered/row_matrix.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "worker/quadtree/matrix.h"

namespace quadmul {
namespace {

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
  counts = context_.runtime().Concatenate(std::move(counts));
  double share = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    uint64_t count = 0;
    for (const Counts& some : counts) count += some[bin];
    const double size = edge(bin + 1) / budget;
    share += size * size * static_cast<double>(count);
    if (share > kSafeShare) return bin == 0 ? 0 : edge(bin);
  }
  return edge(kBins);
}

double RowBuilder::DropSmall(double budget) {
  if (budget < 1e-290) return 0;  // The lowest bins would not be normal numbers.
  const double threshold = ThresholdFor(budget);
  std::vector<StripeDraft> drafts(context_.runtime().threads());
  std::vector<StripeValue> norms;
  ForEachBelow(threshold, [&](uint32_t index, Part& part, int thread) {
    StripeDraft& draft = drafts[thread];
    draft.Clear();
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
    const std::lock_guard lock(mutex_);
    norms.push_back({index, NormOf(dropped)});
  });
  std::erase_if(parts_, [](const auto& part) { return part.second.summary.entries == 0; });
  return NormOf(InStripeOrder(context_.runtime(), std::move(norms)));
}

RowMatrix RowBuilder::Finish() {
  RowMatrix::State state{rows_, columns_, placement_};
  std::vector<RowSummary> summaries;
  for (auto& [index, part] : parts_) {
    summaries.push_back(part.summary);
    state.stripes.push_back({index, std::move(part.stripe)});
  }
  // Homes rise with the ranks, so this is in the order of the stripes.
  std::vector<double> norms;
  RowSummary& all = state.summary;
  for (const RowSummary& part : context_.runtime().Concatenate(std::move(summaries))) {
    all.entries += part.entries;
    all.bytes += part.bytes;
    all.longest_row = std::max(all.longest_row, part.longest_row);
    all.largest = std::max(all.largest, part.largest);
    norms.push_back(part.norm);
  }
  all.norm = NormOf(norms);
  RequireFiniteNorm(all.norm);
  return RowMatrix(std::move(state));
}

std::vector<double> InStripeOrder(Runtime& runtime, std::vector<StripeValue> own) {
  std::vector<StripeValue> all = runtime.Concatenate(std::move(own));
  std::ranges::sort(all, {}, &StripeValue::stripe);
  std::vector<double> values(all.size());
  std::ranges::transform(all, values.begin(), &StripeValue::value);
  return values;
}

void ReserveEntries(Context& context, double entries, double stripes) {
  context.Reserve((entries * kEntryBytes + stripes * kStripeHeaderBytes) / sizeof(Block));
}

}  // namespace quadmul
