// From rows to a quadtree. Rows and columns have the caller's indices.
#pragma once

#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"
#include "worker/quadtree/rows.h"

namespace quadmul {

// Each rank's source gives the rows of its home in rising order, and they are not permuted. Holds
// few of them at a time.
Matrix ImportHomeRows(Context& context, const Frame& frame, const RowSource& source);

// The ranks' sources give each row once, anywhere and in any order. Holds a rank's share of them.
Matrix ImportRows(Context& context, uint64_t rows, uint64_t columns, const Order& order,
                  const RowSource& source);

}  // namespace quadmul
