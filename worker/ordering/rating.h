// A model of what the square of a matrix costs in some order.
#pragma once

#include <cstdint>

#include "worker/quadtree/matrix/order.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// Sums over some rows. They are whole numbers, so it does not matter which rank adds which row.
struct Rating {
  // The terms, and the pairs of tiles that they lie in.
  uint64_t cost = 0;
  // The same if each row's entries lay in a band around the diagonal, with the largest nearest.
  // Hardly any order does better.
  uint64_t band_cost = 0;
  // Those of a level above 0.
  uint64_t entries = 0;
  uint64_t strips = 0;

  Rating& operator+=(const Rating& other) {
    cost += other.cost;
    band_cost += other.band_cost;
    entries += other.entries;
    strips += other.strips;
    return *this;
  }
};

// Row k of a symmetric matrix gives its square a term for each two of the row's strips whose
// product is large enough. Any other matrix is rated as if it were multiplied by its transpose.
Rating RateRow(const RowView& row, const Order& order);

}  // namespace quadmul
