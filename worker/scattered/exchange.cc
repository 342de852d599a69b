#include "worker/scattered/exchange.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "worker/quadtree/matrix/balance.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/pacer.h"

namespace quadmul {
namespace {

// About what a rank sends or receives at once. Messages lie outside the arena.
constexpr size_t kRoundBytes = size_t{16} << 20;

}  // namespace

LocalRows LocalRows::ForProduct(Context& context, const RowMatrix& a, const RowMatrix& b) {
  Runtime& runtime = context.runtime();
  if (runtime.size() == 1) return {context, b, {}};
  const uint32_t first = b.placement().begin(runtime.rank());
  const uint32_t end = b.placement().end(runtime.rank());
  const Arena::Charge charge = context.Charge(1.0 * sizeof(void*) * TilesFor(b.rows()));
  GrowingCharge for_requests(runtime.arena());
  std::vector<std::unique_ptr<Request>> by_stripe(TilesFor(b.rows()));
  for (const RowMatrix::OwnStripe& own : a.stripes()) {
    runtime.Checkpoint();
    const StripeView view = own.stripe.view();
    for (const uint32_t row : std::span(view.columns, view.entries())) {
      const uint32_t stripe = row / kStripeRows;
      if (stripe >= first && stripe < end) continue;
      if (!by_stripe[stripe]) {
        for_requests.Add(sizeof(Request) + kBytesPerRequest);
        by_stripe[stripe] = std::make_unique<Request>(Request{stripe});
      }
      by_stripe[stripe]->rows[row % kStripeRows] = true;
    }
  }
  std::vector<Request> wanted;
  for (const auto& request : by_stripe) {
    if (request) wanted.push_back(*request);
  }
  return {context, b, wanted};
}

LocalRows LocalRows::ForHome(Context& context, const Placement& placement,
                             const RowMatrix& matrix) {
  const int rank = context.runtime().rank();
  GrowingCharge charge(context.runtime().arena());
  std::vector<Request> wanted;
  for (uint32_t stripe = placement.begin(rank); stripe < placement.end(rank); ++stripe) {
    if (matrix.placement().HomeOf(stripe) == rank) continue;
    charge.Add(kBytesPerRequest);
    wanted.push_back({stripe, std::bitset<kStripeRows>().set()});
  }
  return {context, matrix, wanted};
}

LocalRows::LocalRows(Context& context, const RowMatrix& matrix, const std::vector<Request>& wanted)
    : charge_(context.Charge(1.0 * sizeof(StripeView) * TilesFor(matrix.rows()))),
      views_(TilesFor(matrix.rows())) {
  Runtime& runtime = context.runtime();
  for (const RowMatrix::OwnStripe& own : matrix.stripes()) views_[own.index] = own.stripe.view();
  if (runtime.size() == 1) return;

  std::vector<Bytes> requests(runtime.size());
  double rows = 0;
  for (const Request& request : wanted) {
    Put(requests[matrix.placement().HomeOf(request.stripe)], request);
    rows += static_cast<double>(request.rows.count());
  }
  const double share = rows / static_cast<double>(std::max<uint64_t>(matrix.rows(), 1));
  ReserveEntries(context, share * static_cast<double>(matrix.entries()),
                 static_cast<double>(std::min<uint64_t>(wanted.size(), matrix.entries())));

  GrowingCharge for_requests(runtime.arena());
  std::vector<std::vector<Request>> unanswered;
  for (const Bytes& bytes : runtime.AllToAll(std::move(requests))) {
    for_requests.Add(bytes.size());
    AppendValues(bytes, unanswered.emplace_back());
  }
  Pacer pacer(runtime);
  StripeDraft draft;
  const auto answer = [&](const Request& request, Bytes& bytes) {
    draft.Clear();
    matrix.Find(request.stripe).ForEachRow(request.stripe, [&](const RowView& row) {
      if (request.rows[row.index % kStripeRows]) draft.Add(row);
    });
    if (draft.values().empty()) return;
    Put(bytes, request.stripe);
    Put(bytes, draft.bytes());
    bytes.resize(bytes.size() + draft.bytes());
    draft.WriteTo(bytes.data() + bytes.size() - draft.bytes());
  };
  while (runtime.Any(!std::ranges::all_of(unanswered, &std::vector<Request>::empty))) {
    std::vector<Bytes> answers(runtime.size());
    for (int to = 0; to < runtime.size(); ++to) {
      for (; !unanswered[to].empty() && answers[to].size() <= kRoundBytes / runtime.size();
           unanswered[to].pop_back()) {
        pacer.Step(kStripeRows);
        answer(unanswered[to].back(), answers[to]);
      }
    }
    for (const Bytes& bytes : runtime.AllToAll(std::move(answers))) {
      for (ByteReader reader(bytes); !reader.done();) {
        const auto stripe = reader.Get<uint32_t>();
        const auto size = reader.Get<size_t>();
        views_[stripe] = copies_.emplace_back(runtime.arena(), reader.Take(size)).view();
      }
    }
  }
}

EntryCollector::EntryCollector(Context& context, uint64_t rows, uint64_t columns, double entries)
    : context_(context),
      rows_(rows),
      columns_(columns),
      charge_(context.Charge(1.0 * sizeof(std::vector<Entry>) * TilesFor(rows))),
      staged_(TilesFor(rows)),
      for_entries_(context.runtime().arena()) {
  // The staged entries lie outside the arena, and each gives way to its place in a stripe.
  const double stripes = 1.0 * TilesFor(rows) / context.runtime().size();
  ReserveEntries(context, entries * sizeof(Entry) / kEntryBytes, std::min(stripes, entries));
}

void EntryCollector::SendHome(const Placement& placement) {
  Runtime& runtime = context_.runtime();
  std::vector<std::vector<uint32_t>> leaving(runtime.size());
  for (uint32_t stripe = 0; stripe < staged_.size(); ++stripe) {
    if (!staged_[stripe].empty()) leaving[placement.HomeOf(stripe)].push_back(stripe);
  }
  leaving[runtime.rank()].clear();
  while (runtime.Any(!std::ranges::all_of(leaving, &std::vector<uint32_t>::empty))) {
    std::vector<Bytes> parts(runtime.size());
    for (int to = 0; to < runtime.size(); ++to) {
      for (; !leaving[to].empty() && parts[to].size() <= kRoundBytes / runtime.size();
           leaving[to].pop_back()) {
        count_ -= staged_[leaving[to].back()].size();
        PutArray(parts[to], std::exchange(staged_[leaving[to].back()], {}));
      }
    }
    for (const Bytes& part : runtime.AllToAll(std::move(parts))) {
      for (ByteReader reader(part); !reader.done();) {
        const auto entries = reader.GetArray<std::vector<Entry>>();
        for_entries_.Cover((count_ += entries.size()) * sizeof(Entry));
        std::vector<Entry>& stripe = staged_[entries.front().row / kStripeRows];
        stripe.insert(stripe.end(), entries.begin(), entries.end());
      }
    }
  }
}

void EntryCollector::Sort(const std::vector<Entry>& entries, StripeDraft& draft) {
  size_t ends[kStripeRows + 1] = {};
  for (const Entry& entry : entries) ++ends[entry.row % kStripeRows + 1];
  std::partial_sum(std::begin(ends), std::end(ends), ends);
  RawVector<Entry> by_row(entries.size());
  for (const Entry& entry : entries) by_row[ends[entry.row % kStripeRows]++] = entry;
  draft.Clear();
  for (size_t row = 0, start = 0; row < kStripeRows; start = ends[row++]) {
    const std::span part(by_row.data() + start, ends[row] - start);
    if (!std::ranges::is_sorted(part, {}, &Entry::column)) {
      std::ranges::sort(part, {}, &Entry::column);
    }
    const StripeDraft::Room room = draft.StartRow(row, part.size());
    std::ranges::transform(part, room.columns, &Entry::column);
    std::ranges::transform(part, room.values, &Entry::value);
    draft.EndRow(part.size());
  }
}

RowMatrix EntryCollector::Finish() {
  Runtime& runtime = context_.runtime();
  std::vector<Placement::Load> loads;
  for (uint32_t stripe = 0; stripe < staged_.size(); ++stripe) {
    if (!staged_[stripe].empty()) loads.push_back({stripe, 1.0 * staged_[stripe].size()});
  }
  const Placement placement = Balance(runtime, staged_.size(), std::move(loads));
  SendHome(placement);

  std::vector<uint32_t> own;
  for (uint32_t stripe = 0; stripe < staged_.size(); ++stripe) {
    if (!staged_[stripe].empty()) own.push_back(stripe);
  }
  // From here on, each staged entry gives way to a smaller one in the arena.
  for_entries_.Clear();
  RowBuilder builder(context_, rows_, columns_, placement);
  std::vector<StripeDraft> drafts(runtime.threads());
  runtime.ParallelFor(own.size(), [&](size_t index, int thread) {
    const Arena::Charge charge =
        runtime.arena().ChargeFor(staged_[own[index]].size() * sizeof(Entry));
    Sort(std::exchange(staged_[own[index]], {}), drafts[thread]);
    builder.Add(own[index], drafts[thread]);
  });
  return builder.Finish();
}

RowMatrix Transpose(Context& context, const RowMatrix& a) {
  EntryCollector entries(context, a.columns(), a.rows(),
                         static_cast<double>(a.entries()) / context.runtime().size());
  a.ForEachRow(context.runtime(), [&](const RowView& row) {
    for (size_t i = 0; i < row.values.size(); ++i) {
      entries.Add(row.columns[i], row.index, row.values[i]);
    }
  });
  return entries.Finish();
}

}  // namespace quadmul
