// Tells whether a matrix is scattered: whether its blocks, in the caller's order, would be nearly
// empty. The answer depends on the entries alone. The cheaper tests never contradict IsScattered,
// so it does not matter which of them a matrix's present form allows.
#pragma once

#include <cstdint>
#include <functional>

#include "worker/quadtree/rows/rows.h"
#include "worker/scattered/row_matrix.h"

namespace quadmul {

// False if the sizes alone rule it out.
bool MayBeScattered(uint64_t rows, uint64_t columns, uint64_t entries);
// False if the number of its nonzero blocks does.
bool MayBeScatteredIn(uint64_t blocks, uint64_t entries);

// Visits this rank's share of the rows in [first, end).
using RangeSource = std::function<void(uint64_t first, uint64_t end, const RowVisitor&)>;
// Collective. False if a few of its block rows rule it out.
bool SampleIsScattered(Runtime& runtime, uint64_t rows, const RangeSource& source);

// Collective.
bool IsScattered(Runtime& runtime, const RowMatrix& matrix);

}  // namespace quadmul
