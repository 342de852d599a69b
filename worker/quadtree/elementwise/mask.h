#pragma once

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// The entries of `a` at the places where `pattern`, of the same shape, is not zero.
Matrix Masked(Context& context, const Matrix& a, const Matrix& pattern);

// A matrix that is not zero wherever either is not.
Matrix UnionOf(Context& context, const Matrix& a, const Matrix& b);
// The same for a square matrix and its transpose.
Matrix WithMirroredPlaces(Context& context, const Matrix& a);

// The entries on the diagonal of a square matrix.
Matrix DiagonalPart(Context& context, const Matrix& a);
// A U with U + Uᴴ = a, for a symmetric `a`, that has no blocks below its diagonal.
Matrix UpperHalf(Context& context, const Matrix& a);

}  // namespace quadmul
