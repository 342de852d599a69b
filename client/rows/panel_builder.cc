#include "client/rows/panel_builder.h"

namespace quadmul::client {

void PanelBuilder::StartRow(uint64_t row) {
  constexpr uint64_t kPanelBytes = 1 << 20;
  const uint64_t bytes = (row - panel_.first_row) * sizeof(uint32_t) +
                         panel_.values.size() * (sizeof(uint32_t) + sizeof(double));
  if (bytes >= kPanelBytes) Finish(row);
  panel_.row_lengths.resize(row - panel_.first_row + 1);
}

// Empty rows at the end get a panel of their own, which is small however many they are.
void PanelBuilder::Finish(uint64_t end_row) {
  Flush(panel_.row_lengths.size());
  Flush(end_row - panel_.first_row);
}

void PanelBuilder::Flush(uint64_t row_count) {
  if (row_count == 0) return;
  panel_.row_count = row_count;
  sink_(panel_);
  panel_.first_row += row_count;
  panel_.row_lengths.clear();
  panel_.columns.clear();
  panel_.values.clear();
}

}  // namespace quadmul::client
