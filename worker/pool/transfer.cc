#include "worker/pool/transfer.h"

#include <algorithm>
#include <cstring>

#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"
#include "worker/ordering/find_order.h"
#include "worker/quadtree/rows/export.h"
#include "worker/quadtree/rows/import.h"
#include "worker/runtime/stopwatch.h"
#include "worker/scattered/convert.h"
#include "worker/scattered/fill.h"

namespace quadmul {
namespace {

constexpr uint64_t kMostEntriesToKeep = 8'000'000;

// A stored order is little-endian 32-bit words: this version, and then the caller's index at each
// place, or none for the caller's own order.
constexpr uint32_t kOrderFormat = 1;
// In this version, the indices follow a note's length in bytes, and the words that hold those.
constexpr uint32_t kNotedOrderFormat = 2;

size_t WordsFor(size_t bytes) { return (bytes + sizeof(uint32_t) - 1) / sizeof(uint32_t); }

std::string EncodeOrder(const Order& order, const std::string& note = "") {
  std::vector<uint32_t> words{kOrderFormat};
  if (!note.empty()) {
    words = {kNotedOrderFormat, static_cast<uint32_t>(note.size())};
    words.resize(2 + WordsFor(note.size()));
    std::memcpy(&words[2], note.data(), note.size());
  }
  for (uint32_t place = 0; place < order.size(); ++place) words.push_back(order.IndexAt(place));
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof(uint32_t)};
}

Order DecodeOrder(const std::string& bytes, const std::string& id, Arena& arena,
                  std::string& note) {
  const Error damaged(Code::kDataLoss, Cat("the stored order of ", id, " is damaged or too new"));
  std::vector<uint32_t> words(bytes.size() / sizeof(uint32_t));
  if (words.empty() || bytes.size() % sizeof(uint32_t) != 0) throw Error(damaged);
  std::memcpy(words.data(), bytes.data(), bytes.size());
  size_t header = 1;
  if (words.front() == kNotedOrderFormat &&
      words.size() >= 2 + WordsFor(words.size() > 1 ? words[1] : 0)) {
    header = 2 + WordsFor(words[1]);
    note = bytes.substr(2 * sizeof(uint32_t), words[1]);
  } else if (words.front() != kOrderFormat) {
    throw Error(damaged);
  }
  words.erase(words.begin(), words.begin() + static_cast<ptrdiff_t>(header));
  std::vector<bool> seen(words.size());
  for (uint32_t index : words) {
    if (index >= words.size() || seen[index]) throw Error(damaged);
    seen[index] = true;
  }
  return words.empty() ? Order() : Order(std::move(words), &arena);
}

Placement PlaceByEntries(int ranks, const pool::v1::OperandInfo& info) {
  // Finer steps than this would not even the shares out any further.
  const uint64_t step = uint64_t{TilesFor(info.rows()) / 65536 + 1} * kTileEdge;
  std::vector<Placement::Load> loads;
  uint64_t row = 0;
  for (const pool::v1::RowSpan& span : info.spans()) {
    const double per_row = 1.0 * span.entries() / std::max<uint64_t>(span.row_count(), 1);
    for (const uint64_t end = row + span.row_count(); row < end;) {
      const uint64_t next = std::min(end, (row / step + 1) * step);
      loads.push_back(
          {static_cast<uint32_t>(row / step * step / kTileEdge), per_row * (next - row)});
      row = next;
    }
  }
  return {ranks, TilesFor(info.rows()), loads};
}

bool MayHaveOrder(const pool::v1::OperandInfo& info) {
  return info.rows() == info.columns() && info.rows() >= kLeastRowsToOrder &&
         info.entries() > info.rows();
}

// Interleaved rows as a panel has them, with one column and two values for each entry.
void PairUp(const Rows& interleaved, Rows& paired) {
  paired.Clear();
  interleaved.ForEach([&](const RowView& row) {
    const size_t start = paired.columns.size();
    ForEachComplexEntry(row, [&](uint32_t column, Complex value) {
      paired.columns.push_back(column);
      paired.values.push_back(value.real());
      paired.values.push_back(value.imag());
    });
    paired.lengths.push_back(paired.columns.size() - start);
  });
}

// Visits the rows that have entries. Complex ones are interleaved.
void ForEachRowIn(const PanelView& panel, const RowVisitor& visit) {
  const size_t width = panel.width();
  RawVector<uint32_t> interleaved;
  size_t start = 0;
  for (size_t row = 0; row < panel.row_lengths.size(); start += panel.row_lengths[row++]) {
    std::span columns = panel.columns.subspan(start, panel.row_lengths[row]);
    if (columns.empty()) continue;
    if (width == 2) {
      interleaved.resize(2 * columns.size());
      for (size_t i = 0; i < interleaved.size(); ++i) interleaved[i] = 2 * columns[i / 2] + i % 2;
      columns = interleaved;
    }
    visit({static_cast<uint32_t>(panel.first_row + row), columns,
           panel.values.subspan(width * start, columns.size())});
  }
}

template <typename Form>
void SendRows(const Remote& remote, const std::string& id, const Form& matrix,
              const ServerLink::RowsSink& send) {
  pool::v1::WriteRowsRequest request;
  request.set_run_id(remote.run_id);
  request.set_matrix_id(id);
  Rows paired;
  ExportRows(remote.context, matrix, [&](uint64_t first, uint64_t end, const Rows& run) {
    if (matrix.is_complex()) PairUp(run, paired);
    const Rows& rows = matrix.is_complex() ? paired : run;
    const PanelView all{first, end - first, rows.lengths, rows.columns, rows.values};
    // Rows that are much longer than their neighbours can make a run too large for one panel.
    const bool split = rows.values.size() * sizeof(double) > kMaxPanelBytes / 2;
    for (uint64_t row = first; row < end; row = split ? row + 1 : end) {
      EncodePanel(split ? SlicePanel(all, row, row + 1) : all, *request.mutable_panel());
      send(request);
    }
  });
}

template <typename Form>
void WriteRows(const Remote& remote, const std::string& id, const Form& matrix) {
  remote.context.announce("store");
  remote.link.WriteRows(remote.run_id,
                        [&](const auto& send) { SendRows(remote, id, matrix, send); });
}

}  // namespace

StoredMatrix::StoredMatrix(const Remote& remote, const pool::v1::OperandInfo& info)
    : remote_(remote),
      info_(info),
      placement_(PlaceByEntries(remote.context.runtime().size(), info)),
      for_panels_(remote.context.runtime().arena()) {}

void StoredMatrix::ForEachRow(const RowVisitor& visit, uint64_t first, uint64_t end) {
  Runtime& runtime = remote_.context.runtime();
  const bool keep = keep_panels_ && end == UINT64_MAX;
  first = std::max(first, uint64_t{placement_.begin(runtime.rank())} * kTileEdge);
  end = std::min({end, uint64_t{placement_.end(runtime.rank())} * kTileEdge, info_.rows()});
  const auto visit_panel = [&](const PanelView& whole) {
    runtime.Checkpoint();
    ForEachRowIn(SlicePanel(whole, first, end), visit);
  };
  if (!complete_ && first < end) {
    pool::v1::ReadRowsRequest request;
    request.set_run_id(remote_.run_id);
    request.set_matrix_id(info_.id());
    request.mutable_rows()->set_first_row(first);
    request.mutable_rows()->set_row_count(end - first);
    Stopwatch waiting;
    remote_.link.ReadRows(request, [&](v1::RowPanel& panel) {
      const PanelView view = DecodePanel(panel, info_.rows(), info_.columns(), info_.value_type());
      reading_seconds_ += waiting.seconds();
      visit_panel(view);
      if (keep) for_panels_.Add(PanelBytes(panel));
      if (keep) panels_.push_back(std::move(panel));
      waiting = Stopwatch();
    });
    complete_ = keep;
    return;
  }
  for (const v1::RowPanel& panel : panels_) visit_panel(ViewPanel(panel));
}

RowSource StoredMatrix::LastSource(int readings) {
  return [this, left = std::make_shared<int>(readings)](const RowVisitor& visit) {
    ForEachRow(visit);
    if (--*left > 0) return;
    panels_.clear();
    for_panels_.Clear();
    complete_ = keep_panels_ = false;
  };
}

Order StoredMatrix::SearchForOrder(const RowSource& source) {
  context().announce("order");
  reading_seconds_ = 0;
  const Stopwatch watch;
  Order order = FindOrder(context().runtime(), info_.rows(), source);
  order_seconds_ = watch.seconds() - reading_seconds_;
  return order;
}

Order StoredMatrix::ReadOrFindOrder(std::string& note) {
  Runtime& runtime = context().runtime();
  if (info_.has_order()) {
    return DecodeOrder(remote_.link.ReadOrder(remote_.run_id, info_.id()), info_.id(),
                       runtime.arena(), note);
  }
  if (!MayHaveOrder(info_)) return {};
  // A small share is worth keeping, unless the pool is small too.
  const uint64_t entries = info_.entries() / runtime.size();
  keep_panels_ = entries <= kMostEntriesToKeep && entries <= runtime.arena().limit() / 128;
  Order order = SearchForOrder([this](const auto& visit) { ForEachRow(BySize(visit)); });
  if (runtime.rank() == 0) remote_.link.WriteOrder(remote_.run_id, info_.id(), EncodeOrder(order));
  return order;
}

Order StoredMatrix::FindOrderOf(const RowMatrix& matrix) {
  if (!MayHaveOrder(info_)) return {};
  return SearchForOrder(
      [&](const auto& visit) { matrix.ForEachRow(context().runtime(), BySize(visit)); });
}

bool StoredMatrix::SampleIsScattered() {
  return quadmul::SampleIsScattered(context().runtime(), info_.rows(),
                                    [this](uint64_t first, uint64_t end, const auto& visit) {
                                      ForEachRow(BySize(visit), first, end);
                                    });
}

Matrix StoredMatrix::Load(const Order& order) {
  context().announce("load");
  // The least that it can take. How full its blocks are shows only as they are built.
  context().Reserve(LeastBytesFor(1.0 * info_.entries() / context().runtime().size()));
  return ImportParts(is_complex(), LastSource(is_complex() ? 2 : 1), [&](const RowSource& source) {
    return ImportHomeRows(context(), {info_.rows(), info_.columns(), order, placement_}, source);
  });
}

RowMatrix StoredMatrix::LoadRows() {
  context().announce("load");
  const size_t width = WidthOf(info_.value_type());
  ReserveEntries(context(), 1.0 * width * info_.entries() / context().runtime().size(), 0);
  return CompressHomeRows(context(), info_.rows(), width * info_.columns(), placement_,
                          LastSource())
      .AsComplex(is_complex());
}

void OfferRows(const Remote& remote, const std::string& id, const Matrix& matrix) {
  remote.link.OfferRows(remote.run_id,
                        [&](const auto& send) { SendRows(remote, id, matrix, send); });
}

void StoreResult(const Remote& remote, const std::string& id, const RowMatrix& matrix) {
  WriteRows(remote, id, matrix);
}

void StoreResult(const Remote& remote, const std::string& id, const Matrix& matrix,
                 const std::string& note) {
  WriteRows(remote, id, matrix);
  if (remote.context.runtime().rank() == 0) {
    remote.link.WriteOrder(remote.run_id, id, EncodeOrder(matrix.frame().order, note));
  }
}

}  // namespace quadmul
