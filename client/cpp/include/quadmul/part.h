// The part of a distributed matrix that one process holds.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <utility>

#include "quadmul/matrix_view.h"

namespace quadmul {

namespace internal {
struct Access;
class PartLayout;
}  // namespace internal

// Says where each element of a process's array of values lies in the matrix. It has no values, so
// one serves Client::SendPart and Matrix::ToPart, for every matrix of that layout. It copies what
// it needs of its arguments, is cheap to copy itself, and is thread-safe.
//
// Processes count from 0. Rows, columns and starts count from `base`, which is 0 or 1.
class Part {
 public:
  // ScaLAPACK's dense layout. `descriptor` has its nine integers, and the others are what
  // blacs_gridinfo gives. A process outside the grid, whose row is -1, holds nothing.
  static Part BlockCyclic(Indices descriptor, int grid_rows, int grid_columns, int my_row,
                          int my_column);

  // `count` consecutive columns in compressed sparse column form, such as ELSI's PEXSI_CSC.
  // `column_starts` has count + 1 elements, of which the first is `base`.
  static Part Columns(int64_t first_column, int64_t count, Indices column_starts,
                      Indices row_indices, int base = 0);

  // The same, for the `count` columns that `process` gets when blocks of `block_size` columns are
  // dealt out in turn to the processes from 0 on, such as ELSI's SIESTA_CSC.
  static Part CyclicColumns(int64_t block_size, int processes, int process, int64_t count,
                            Indices column_starts, Indices row_indices, int base = 0);

  // Any places, in any order. The values of a repeated place add up when they are sent, and each of
  // them gets the whole entry when they are received.
  static Part Triplets(int64_t entries, Indices row_indices, Indices column_indices, int base = 0);

  // The least length of an array of its values.
  int64_t size() const;

 private:
  friend struct internal::Access;
  explicit Part(std::shared_ptr<const internal::PartLayout> layout);

  std::shared_ptr<const internal::PartLayout> layout_;
};

// A matrix that one process holds as a single part. It can be given where a MatrixView can be
// uploaded. The values must outlive it.
struct PartView {
  PartView(int64_t rows, int64_t columns, Part part, const double* values)
      : rows(rows), columns(columns), part(std::move(part)), values(values) {}
  PartView(int64_t rows, int64_t columns, Part part, const std::complex<double>* values)
      : PartView(rows, columns, std::move(part), reinterpret_cast<const double*>(values)) {
    is_complex = true;
  }

  int64_t rows;
  int64_t columns;
  Part part;
  const double* values;
  bool is_complex = false;
};

}  // namespace quadmul
