// What the search for products works on.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>

namespace quadmul {

// A grid has this many rows and columns, so that a row's pattern is one word.
inline constexpr int kGridEdge = 64;
inline constexpr int kGridCells = kGridEdge * kGridEdge;

// Calls visit(i) for each set bit, lowest first.
template <typename Visit>
[[gnu::always_inline]] inline void ForEachBit(uint64_t bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

struct GridRows {
  uint64_t masks[kGridEdge];       // The occupied columns of each row.
  double largest[kGridEdge];       // The largest norm in each row.
  uint16_t starts[kGridEdge + 1];  // The index of each row's first block, and then the count.
  uint64_t row_mask;               // The rows, and the columns, that hold anything.
  uint64_t column_mask;
};

// The positive norms of the nonzero blocks in a grid, in row-major order. Owns nothing. Vector code
// may read, and ignore, up to kGridSlack bytes past the end of `norms` and of `cells`.
inline constexpr int kGridSlack = 64;
struct NormGrid {
  const GridRows* rows;
  const double* norms;
  const uint16_t* cells;  // row · kGridEdge + column.

  int count() const { return rows->starts[kGridEdge]; }
  bool Has(int row, int column) const { return (rows->masks[row] >> column & 1) != 0; }
  int IndexOf(int row, int column) const {
    return rows->starts[row] + std::popcount(rows->masks[row] & ((uint64_t{1} << column) - 1));
  }
};

// Which products are skipped: those with a norm below `block`, or norms whose product is below
// `product`. All four methods are of this form.
struct SkipRule {
  double block = 0;
  double product = 0;

  // The least norm that the partner of a block of norm `norm` needs. Positive, and maybe infinite.
  double LeastPartner(double norm) const {
    if (norm < block || norm == 0) return std::numeric_limits<double>::infinity();
    return std::max({block, product / norm, std::numeric_limits<double>::denorm_min()});
  }
  bool Skips(double a, double b) const { return b < LeastPartner(a); }
  SkipRule Times(double factor) const { return {block * factor, product * factor}; }
};

}  // namespace quadmul
