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

// The bits below bit `count`, which is less than 64.
inline uint64_t BitsBelow(int count) { return (uint64_t{1} << count) - 1; }

// Exchanges bit j of word i with bit i of word j, for all i and j.
void TransposeBits(uint64_t (&words)[kGridEdge]);

struct GridRows {
  uint64_t masks[kGridEdge];       // The occupied columns of each row.
  double largest[kGridEdge];       // The largest norm in each row.
  uint16_t starts[kGridEdge + 1];  // The index of each row's first block, and then the count.
  uint16_t unused[3];              // Unlike padding, these bytes have a value.
  uint64_t row_mask;               // The rows, and the columns, that hold anything.
  uint64_t column_mask;
  double largest_of_all;
};

// The positive norms of the nonzero blocks in a grid, in row-major order. Owns nothing.
struct NormGrid {
  const GridRows* rows;
  const double* norms;
  // The same in the scale of the heads, and at least kLeastSingleNorm.
  const float* single_norms;
  const uint16_t* cells;  // row · kGridEdge + column.

  int count() const { return rows->starts[kGridEdge]; }
  bool Has(int row, int column) const { return (rows->masks[row] >> column & 1) != 0; }
  int IndexOf(int row, int column) const {
    return rows->starts[row] + std::popcount(rows->masks[row] & BitsBelow(column));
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
  bool KeepsAll() const { return block == 0 && product == 0; }
  bool Skips(double a, double b) const { return b < LeastPartner(a); }
  SkipRule Times(double factor) const { return {block * factor, product * factor}; }
};

}  // namespace quadmul
