// What quadtree/measure.h finds, for matrices in compressed rows. All functions are collective.
#pragma once

#include "worker/quadtree/elementwise/measure.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// These take a square matrix.
double Trace(Context& context, const RowMatrix& a);
Interval GershgorinBounds(Context& context, const RowMatrix& a);

// trace(a · b).
double TraceProduct(Context& context, const RowMatrix& a, const RowMatrix& b);

}  // namespace quadmul
