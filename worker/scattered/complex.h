// Complex matrices in compressed rows. Their sums and products are those of real matrices: their
// numbers. All functions are collective, and take real matrices too.
#pragma once

#include <cstdint>

#include "worker/quadtree/elementwise/moduli.h"
#include "worker/quadtree/rows/complex_rows.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// The numbers that `a` has as a complex matrix, and those of i·a.
RowMatrix NumbersOf(Context& context, const RowMatrix& a);
RowMatrix NumbersOfITimes(Context& context, const RowMatrix& a);
// R such that the numbers of a·b are NumbersOf(a)·R. It has two rows for each of b's.
RowMatrix AsRightFactor(Context& context, const RowMatrix& b);

// `a`, transposed or conjugated or both.
RowMatrix Oriented(Context& context, const RowMatrix& a, bool transpose, bool conjugate);

// These are real. The last two are as in quadtree/moduli.h.
RowMatrix PartOf(Context& context, const RowMatrix& a, bool imaginary);
RowMatrix Moduli(Context& context, const RowMatrix& a, OnDiagonal diagonal = OnDiagonal::kModulus);
uint64_t CountEntries(Context& context, const RowMatrix& a);

}  // namespace quadmul
