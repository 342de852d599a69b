// From a quadtree to rows with the caller's indices, sorted columns and no zeros. Those of a
// complex matrix are interleaved; see complex_rows.h.
#pragma once

#include <cstdint>
#include <functional>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// Gets the rows first, ..., end - 1: either every one of them in order, or none if all are empty.
using RunVisitor = std::function<void(uint64_t first, uint64_t end, const Rows& rows)>;

// Passes each row to `visit` on one of the ranks, in runs of about a megabyte.
void ExportRows(Context& context, const Matrix& matrix, const RunVisitor& visit);

// The same matrix in another order.
Matrix Reorder(Context& context, const Matrix& matrix, const Order& order);

}  // namespace quadmul
