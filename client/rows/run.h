#pragma once

#include <cstdint>
#include <vector>

#include "client/rows/rows.h"

namespace quadmul::client {

struct Entry {
  Entry() = default;
  Entry(uint32_t column, uint32_t row, double value) : column(column), row(row), value(value) {}

  uint32_t column;
  uint32_t row;
  double value;

  uint64_t position() const { return uint64_t{row} << 32 | column; }
  bool operator<(const Entry& other) const { return position() < other.position(); }
};

// Entries that are sorted together: a few megabytes of them.
using Run = std::vector<Entry>;

// Sorts by row and then column. Repeated entries keep their order, so their sum is reproducible.
void SortRun(Run& run);

}  // namespace quadmul::client
