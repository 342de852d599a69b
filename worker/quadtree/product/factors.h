// Puts the factors of a product into the form that its leaves read. All functions are collective.
#pragma once

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// `b` with each tile transposed in its place, so that its strips are rows. Nothing is copied if it
// is known to be symmetric, or if its transpose is at hand. The bits are the same either way.
Matrix WithRowStrips(Context& context, const Matrix& b);
// The same for the adjoint of a square `b`. It shares the real part's tiles.
Matrix AdjointWithRowStrips(Context& context, const Matrix& b);

// A real factor with the tables that the paper's rule tests. A right one has row strips.
Matrix WithSquareTables(Context& context, const Matrix& factor, int edge, bool right);

}  // namespace quadmul
