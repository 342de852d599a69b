#include "client/rows/panel_builder.h"

#include <cmath>
#include <utility>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

// The values already lie as those of a complex panel do.
void JoinParts(Panel& panel) {
  const size_t entries = panel.columns.size() / 2;
  for (size_t i = 0; i < entries; ++i) panel.columns[i] = panel.columns[2 * i] / 2;
  panel.columns.resize(entries);
  for (uint32_t& length : panel.row_lengths) length /= 2;
}

}  // namespace

PanelBuilder::PanelBuilder(std::string name, uint64_t first_row, bool is_complex, PanelSink sink)
    : name_(std::move(name)),
      is_complex_(is_complex),
      sink_(std::move(sink)),
      panel_{.first_row = first_row} {}

void PanelBuilder::AddRow(std::span<const Entry> entries) {
  if (entries.empty()) return;
  constexpr uint64_t kPanelBytes = 1 << 20;
  const uint64_t row = entries[0].row;
  const uint64_t bytes = (row - panel_.first_row) * sizeof(uint32_t) +
                         panel_.values.size() * (sizeof(uint32_t) + sizeof(double));
  if (bytes >= kPanelBytes) Finish(row);

  const size_t start = panel_.values.size();
  panel_.columns.resize(start + entries.size());
  panel_.values.resize(start + entries.size());
  size_t end = start;
  uint32_t last_column = UINT32_MAX;
  for (const Entry& entry : entries) {
    if (entry.column != last_column) {
      panel_.columns[end] = last_column = entry.column;
      panel_.values[end++] = entry.value;
    } else if (!std::isfinite(panel_.values[end - 1] += entry.value)) {
      throw Error(Code::kInvalidArgument, Cat(name_, ": the repeated entries of row ", row + 1,
                                              ", column ", entry.column / (is_complex_ ? 2 : 1) + 1,
                                              " (counting from 1) add up to infinity"));
    }
  }
  panel_.columns.resize(end);
  panel_.values.resize(end);
  panel_.row_lengths.resize(row - panel_.first_row);
  panel_.row_lengths.push_back(end - start);
}

// Empty rows at the end get a panel of their own, which is small however many they are.
void PanelBuilder::Finish(uint64_t end_row) {
  Flush(panel_.row_lengths.size());
  Flush(end_row - panel_.first_row);
}

void PanelBuilder::Flush(uint64_t row_count) {
  if (row_count == 0) return;
  panel_.row_count = row_count;
  if (is_complex_) JoinParts(panel_);
  sink_(panel_);
  panel_.first_row += row_count;
  panel_.row_lengths.clear();
  panel_.columns.clear();
  panel_.values.clear();
}

}  // namespace quadmul::client
