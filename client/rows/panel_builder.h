#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "client/rows/rows.h"
#include "client/rows/run.h"

namespace quadmul::client {

// Cuts rows, given in order, into panels of about a megabyte.
class PanelBuilder {
 public:
  // `name` is for messages.
  PanelBuilder(std::string name, uint64_t first_row, bool is_complex, PanelSink sink);

  // Takes all entries of one row, as Append makes them and sorted by column, and adds up repeated
  // ones. Rows that are left out are empty.
  void AddRow(std::span<const Entry> entries);

  // Gives the sink all remaining rows before `end_row`.
  void Finish(uint64_t end_row);

 private:
  void Flush(uint64_t row_count);

  std::string name_;
  bool is_complex_;
  PanelSink sink_;
  Panel panel_;
};

}  // namespace quadmul::client
