// Rows of complex entries. Within the pool they are *interleaved*: they are real rows of twice the
// length, with the real part of entry j in column 2j and its imaginary part in column 2j + 1.
// Either part may be left out if it is zero.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>

#include "worker/kernel/block.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

using Complex = std::complex<double>;

// Calls visit(column, value) for each entry of an interleaved row, whose columns rise.
template <typename Visit>
void ForEachComplexEntry(const RowView& row, const Visit& visit) {
  for (size_t i = 0; i < row.columns.size();) {
    const uint32_t column = row.columns[i] / 2;
    double parts[2] = {};
    for (; i < row.columns.size() && row.columns[i] / 2 == column; ++i) {
      parts[row.columns[i] % 2] = row.values[i];
    }
    visit(column, Complex(parts[0], parts[1]));
  }
}

// A row's entries left of the diagonal, on it, and right of it.
struct RowParts {
  RowView lower;
  RowView diagonal;
  RowView upper;
};

// `width` is 2 for an interleaved row, and 1 for a real one. The columns rise.
inline RowParts SplitAtDiagonal(const RowView& row, uint32_t width) {
  const auto start_of = [&](uint64_t column) -> size_t {
    return std::ranges::lower_bound(row.columns, width * column) - row.columns.begin();
  };
  const auto part = [&](size_t start, size_t end) -> RowView {
    return {row.index, row.columns.subspan(start, end - start),
            row.values.subspan(start, end - start)};
  };
  const size_t first = start_of(row.index);
  const size_t last = start_of(uint64_t{row.index} + 1);
  return {part(0, first), part(first, last), part(last, row.columns.size())};
}

// One row while it is being written. Zeros are left out.
class RowDraft {
 public:
  void Clear() {
    columns_.clear();
    values_.clear();
  }
  void Add(uint32_t column, double value) {
    if (value == 0) return;
    columns_.push_back(column);
    values_.push_back(value);
  }
  // For an interleaved row.
  void AddComplex(uint32_t column, Complex value) {
    Add(2 * column, value.real());
    Add(2 * column + 1, value.imag());
  }
  RowView View(uint32_t index) const { return {index, columns_, values_}; }

 private:
  RawVector<uint32_t> columns_;
  RawVector<double> values_;
};

// A visitor of interleaved rows that passes them on as real ones, with number(value) for each
// entry. It is for one thread.
template <typename Number>
RowVisitor RealRowsTo(const RowVisitor& visit, Number number) {
  return [visit, number, draft = RowDraft()](const RowView& row) mutable {
    draft.Clear();
    ForEachComplexEntry(row, [&](uint32_t column, Complex z) { draft.Add(column, number(z)); });
    visit(draft.View(row.index));
  };
}

inline RowVisitor ModuliTo(const RowVisitor& visit) { return RealRowsTo(visit, Modulus); }

// The real or the imaginary parts of an interleaved source.
inline RowSource PartOfRows(const RowSource& source, bool imaginary) {
  return [=](const RowVisitor& visit) {
    source(RealRowsTo(visit, [=](Complex z) { return imaginary ? z.imag() : z.real(); }));
  };
}

}  // namespace quadmul
