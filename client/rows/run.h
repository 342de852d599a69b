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

// A complex value in column c becomes two entries, in the columns 2c and 2c + 1. So its parts are
// sorted and added up as real values are, and PanelBuilder joins them again.
inline void Append(Run& run, uint32_t row, uint32_t column, Value value, bool is_complex) {
  run.emplace_back(is_complex ? 2 * column : column, row, value.real());
  if (is_complex) run.emplace_back(2 * column + 1, row, value.imag());
}

// Sorts by row and then column. Repeated entries keep their order, so their sum is reproducible.
void SortRun(Run& run);

}  // namespace quadmul::client
