// Between compressed rows and the other forms of a matrix. All functions are collective.
#pragma once

#include <cstdint>

#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/export.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// Each rank's source gives the rows of its home in rising order.
RowMatrix CompressHomeRows(Context& context, uint64_t rows, uint64_t columns,
                           const Placement& placement, const RowSource& source);

// Passes each row to `visit` at its home, in runs of about a megabyte.
void ExportRows(Context& context, const RowMatrix& matrix, const RunVisitor& visit);

RowMatrix ToRows(Context& context, const Matrix& matrix);
Matrix ToTiles(Context& context, const RowMatrix& matrix, const Order& order);

}  // namespace quadmul
