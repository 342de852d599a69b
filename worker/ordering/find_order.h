#pragma once

#include <cstdint>

#include "worker/quadtree/matrix/order.h"
#include "worker/quadtree/rows/rows.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// Smaller matrices take too little time in any order.
inline constexpr uint64_t kLeastRowsToOrder = 256;

// Rank 0 holds the strong entries and the profiles of all rows, which takes up to about 2 KB for a
// row.
inline constexpr uint64_t kMostRowsToOrder = uint64_t{1} << 24;

// Collective. A locality order for a square matrix, or the caller's if no other pays. The ranks'
// sources together give the rows in rising order, and are read up to four times. The result
// depends on the entries alone. Throws kResourceExhausted if the search has no room.
Order FindOrder(Runtime& runtime, uint64_t size, const RowSource& source);

}  // namespace quadmul
