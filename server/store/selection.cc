#include "server/store/selection.h"

#include <algorithm>
#include <functional>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

constexpr size_t kMaxBounds = 1 << 20;

// Copies the wanted entries of a panel, reusing its buffers.
class Sieve {
 public:
  Sieve(const IndexRuns& rows, const IndexRuns& columns) : rows_(rows), columns_(columns) {}

  // The result lasts until the next call.
  PanelView Apply(const PanelView& panel) {
    kept_lengths_.assign(panel.row_lengths.size(), 0);
    kept_columns_.clear();
    kept_values_.clear();
    size_t start = 0;
    for (size_t i = 0; i < panel.row_lengths.size(); start += panel.row_lengths[i++]) {
      const uint64_t row = panel.first_row + i;
      if (rows_.RunFrom(row).first > row) continue;
      const size_t before = kept_columns_.size();
      KeepColumns(panel, start, start + panel.row_lengths[i]);
      kept_lengths_[i] = kept_columns_.size() - before;
    }
    return {panel.first_row, panel.row_count, kept_lengths_, kept_columns_, kept_values_};
  }

 private:
  void KeepColumns(const PanelView& panel, size_t start, size_t end) {
    const uint32_t* const all = panel.columns.data();
    while (start < end) {
      const IndexRuns::Run run = columns_.RunFrom(all[start]);
      const size_t first = std::lower_bound(all + start, all + end, run.first) - all;
      start = std::lower_bound(all + first, all + end, run.end) - all;
      kept_columns_.insert(kept_columns_.end(), all + first, all + start);
      const auto values =
          panel.values.subspan(first * panel.width(), (start - first) * panel.width());
      kept_values_.insert(kept_values_.end(), values.begin(), values.end());
    }
  }

  const IndexRuns& rows_;
  const IndexRuns& columns_;
  std::vector<uint32_t> kept_lengths_;
  std::vector<uint32_t> kept_columns_;
  std::vector<double> kept_values_;
};

}  // namespace

IndexRuns::IndexRuns(std::span<const uint64_t> bounds, uint64_t size, const std::string& field) {
  if (bounds.size() % 2 != 0 || bounds.size() > kMaxBounds) {
    throw Error(
        Code::kInvalidArgument,
        Cat(field, " has ", bounds.size(), " bounds, but needs an even number up to ", kMaxBounds));
  }
  if (std::ranges::adjacent_find(bounds, std::greater_equal<>()) != bounds.end()) {
    throw Error(Code::kInvalidArgument, "the bounds of " + field + " must increase strictly");
  }
  if (!bounds.empty() && bounds.back() > size) {
    throw Error(Code::kOutOfRange,
                Cat(field, " ends at ", bounds.back(), ", but the matrix has only ", size));
  }
  bounds_.assign(bounds.begin(), bounds.end());
}

IndexRuns::Run IndexRuns::RunFrom(uint64_t index) const {
  const size_t after = std::ranges::upper_bound(bounds_, index) - bounds_.begin();
  if (after == bounds_.size()) return {UINT64_MAX, UINT64_MAX};
  return {bounds_[after / 2 * 2], bounds_[after / 2 * 2 + 1]};
}

void ReadSelection(const PanelReader& reader, const v1::RowRange& range, const IndexRuns& rows,
                   const IndexRuns& columns, const PanelSink& sink) {
  CheckRowRange(range, reader.key());
  Sieve sieve(rows, columns);
  v1::RowPanel stored;
  v1::RowPanel selected;
  for (const PanelRecord& record : reader.index()) {
    const uint64_t first = std::max(record.first_row, range.first_row());
    const uint64_t end = std::min(record.end_row(), range.first_row() + range.row_count());
    if (first >= end) continue;
    if (rows.RunFrom(first).first >= end) {
      EncodePanel({first, end - first}, selected);
    } else {
      reader.Load(record, stored);
      EncodePanel(sieve.Apply(SlicePanel(ViewPanel(stored), first, end)), selected);
    }
    sink(selected);
  }
}

}  // namespace quadmul::server
