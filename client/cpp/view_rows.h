#pragma once

#include <cstdint>

#include "client/cpp/values.h"
#include "client/rows/rows.h"
#include "quadmul/matrix_view.h"

namespace quadmul::internal {

// Throws kInvalidArgument unless both sizes are ones that a matrix can have.
client::Shape CheckedShape(int64_t rows, int64_t columns, bool is_complex = false);
client::Shape CheckedShape(const MatrixView& view);

// These throw kInvalidArgument for a null array, and for a base other than 0 and 1.
int64_t IndexAt(const Indices& indices, int64_t position);
void CheckBase(int base);
// For the starts of `count` compressed rows or columns, which `what` names. It must precede their
// use, as a wrong start would lead outside the other arrays.
void CheckStarts(const Indices& starts, int64_t count, int base, const char* what);

// How far apart the neighbours of an element are in a dense array.
struct Steps {
  int64_t down;
  int64_t right;
};
Steps StepsOf(client::Shape shape, const double* values, Layout layout, int64_t stride);

// The rows of `view`, numbered from `first_row`. Throws kInvalidArgument, now or while it streams,
// for the first thing that is wrong with the arrays. A real view may be taken `as_complex`.
client::PanelStream PanelsOf(const MatrixView& view, int64_t first_row, bool as_complex);

}  // namespace quadmul::internal
