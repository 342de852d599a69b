// From rows to a quadtree. Rows and columns have the caller's indices.
#pragma once

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// Each rank's source gives the rows of its home in rising order. Unless the frame permutes them, it
// holds few of them at a time, and the placement stays.
Matrix ImportHomeRows(Context& context, const Frame& frame, const RowSource& source);

// The ranks' sources give each row once, anywhere and in any order. Holds a rank's share of them.
Matrix ImportRows(Context& context, uint64_t rows, uint64_t columns, const Order& order,
                  const RowSource& source);

// The matrix that import(source) makes. If it is complex, the source is interleaved, and is read
// once for each part.
template <typename Import>
Matrix ImportParts(bool complex, const RowSource& source, const Import& import) {
  if (!complex) return import(source);
  const Matrix real = import(PartOfRows(source, /*imaginary=*/false));
  return Matrix::Complex(real, import(PartOfRows(source, /*imaginary=*/true)));
}

}  // namespace quadmul
