// An upload in parts is kept as one tall matrix, which has the parts below one another.
#pragma once

#include <cstddef>
#include <cstdint>

#include "server/store/panel_reader.h"

namespace quadmul::server {

inline constexpr uint64_t kMaxParts = 1 << 16;

// The tall matrix for `parts` parts of the matrix `sum`.
inline MatrixKey StackOf(MatrixKey sum, uint64_t parts) {
  sum.rows *= parts;
  return sum;
}

// Passes on, in order, panels that cover the sum of the parts in `stack`. Entries at one place are
// added in the order of the parts. Throws kOutOfRange if that overflows. Beside two panels, it
// holds about `buffer_bytes` of entries at a time.
void SumParts(const PanelReader& stack, uint64_t parts, const PanelSink& sink,
              size_t buffer_bytes = size_t{32} << 20);

}  // namespace quadmul::server
