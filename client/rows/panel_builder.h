#pragma once

#include <cstdint>
#include <utility>

#include "client/rows/rows.h"

namespace quadmul::client {

// Cuts entries, given in order, into panels of about a megabyte.
class PanelBuilder {
 public:
  PanelBuilder(uint64_t first_row, PanelSink sink) : sink_(std::move(sink)) {
    panel_.first_row = first_row;
  }

  // Rows must increase. Those that are left out are empty.
  void StartRow(uint64_t row);

  // Columns must increase within a row.
  void Append(uint32_t column, double value) {
    panel_.columns.push_back(column);
    panel_.values.push_back(value);
    ++panel_.row_lengths.back();
  }

  // Gives the sink all remaining rows before `end_row`.
  void Finish(uint64_t end_row);

 private:
  void Flush(uint64_t row_count);

  PanelSink sink_;
  Panel panel_;
};

}  // namespace quadmul::client
