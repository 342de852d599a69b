// Brings a rank the parts of a matrix's tree that it needs beside those of its own home. Only
// records of tiles move, and only between the ranks concerned. All functions are collective, and
// take real matrices.
#pragma once

#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// The tiles whose rows `placement` gives to this rank, or with `by_column` whose columns.
SharedTree TilesAtHome(Runtime& runtime, const Matrix& matrix, const Placement& placement,
                       bool by_column = false);

// At least those rows of `b` by which the tiles of `a` are multiplied, each row whole.
SharedTree RowsMetBy(Runtime& runtime, const Quadtree& a, const Matrix& b);

}  // namespace quadmul
