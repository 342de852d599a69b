// What the fuzzers demand of a panel that has been accepted.
#pragma once

#include <cmath>
#include <cstdlib>

#include "proto/panel.h"

namespace quadmul::server {

inline void Expect(bool condition) {
  if (!condition) std::abort();
}

// The rules of matrix.proto, written plainly and apart from the decoder.
inline void ExpectWellFormed(const PanelView& view, uint64_t rows, uint64_t columns,
                             v1::ValueType type) {
  Expect(view.row_count >= 1 && view.first_row < rows && view.row_count <= rows - view.first_row);
  Expect(view.row_lengths.empty() || view.row_lengths.size() == view.row_count);
  Expect(view.columns.size() * (type == v1::VALUE_TYPE_COMPLEX128 ? 2 : 1) == view.values.size());
  for (const double number : view.values) Expect(std::isfinite(number));
  size_t entry = 0;
  for (const uint32_t length : view.row_lengths) {
    for (uint32_t i = 0; i < length; ++i, ++entry) {
      Expect(entry < view.columns.size());
      Expect(view.columns[entry] < columns);
      Expect(i == 0 || view.columns[entry - 1] < view.columns[entry]);
    }
  }
  Expect(entry == view.columns.size());
}

}  // namespace quadmul::server
