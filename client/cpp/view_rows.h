#pragma once

#include <cstdint>

#include "client/rows/rows.h"
#include "quadmul/matrix_view.h"

namespace quadmul::internal {

// Throws kInvalidArgument unless both sizes are ones that a matrix can have.
client::Shape CheckedShape(int64_t rows, int64_t columns);

// How far apart the neighbours of an element are in a dense array.
struct Steps {
  int64_t down;
  int64_t right;
};
Steps StepsOf(client::Shape shape, const double* values, Layout layout, int64_t stride);

// The rows of `view`, numbered from `first_row`. Throws kInvalidArgument, now or while it streams,
// for the first thing that is wrong with the arrays.
client::PanelStream PanelsOf(const MatrixView& view, int64_t first_row);

}  // namespace quadmul::internal
