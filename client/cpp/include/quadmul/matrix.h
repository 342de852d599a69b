#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "quadmul/matrix_view.h"
#include "quadmul/part.h"

namespace quadmul {

namespace internal {
struct Access;
struct ClientState;
}  // namespace internal

// Rows in compressed sparse row form. Indices count from 0, and columns increase within a row.
struct CsrMatrix {
  int64_t rows = 0;
  int64_t columns = 0;
  std::vector<int64_t> row_starts;
  std::vector<int32_t> column_indices;
  std::vector<double> values;

  MatrixView view() const {
    return MatrixView::Csr(rows, columns, row_starts.data(), column_indices.data(), values.data());
  }
};

// The same with complex values.
struct ComplexCsrMatrix {
  int64_t rows = 0;
  int64_t columns = 0;
  std::vector<int64_t> row_starts;
  std::vector<int32_t> column_indices;
  std::vector<std::complex<double>> values;

  MatrixView view() const {
    return MatrixView::Csr(rows, columns, row_starts.data(), column_indices.data(), values.data());
  }
};

// `count` rows from row `first`, which counts from 0. A count of -1 means all the rest.
struct Rows {
  int64_t first = 0;
  int64_t count = -1;
};

// A matrix that the service stores. It never changes, and it stays stored when this handle goes.
class Matrix {
 public:
  // Refers to no matrix, and has an empty id.
  Matrix() = default;

  const std::string& id() const { return id_; }
  const std::string& name() const { return name_; }
  int64_t rows() const { return rows_; }
  int64_t columns() const { return columns_; }
  int64_t entries() const { return entries_; }
  bool is_complex() const;

  // Any matrix can be read as complex values. Asking for real values of a complex one throws.
  CsrMatrix ToCsr(Rows rows = {}) const;
  ComplexCsrMatrix ToComplexCsr(Rows rows = {}) const;
  // Overwrites all elements of a dense array that has those rows; see MatrixView::Dense.
  void ToDense(double* values, Layout layout, int64_t stride = 0, Rows rows = {}) const;
  void ToComplexDense(std::complex<double>* values, Layout layout, int64_t stride = 0,
                      Rows rows = {}) const;
  // Overwrites the values of `part`, with zero where the matrix has no entry. Entries at other
  // places are not fetched.
  void ToPart(const Part& part, double* values) const;
  void ToPart(const Part& part, std::complex<double>* values) const;
  // The path's ending picks .npz, .npy or gzip, and otherwise plain Matrix Market. The file appears
  // whole or not at all.
  void Save(const std::string& path) const;

  // An empty name removes the old one.
  void Rename(const std::string& name);
  void Delete() const;

 private:
  friend struct internal::Access;

  std::shared_ptr<const internal::ClientState> state_;
  std::string id_;
  std::string name_;
  int64_t rows_ = 0;
  int64_t columns_ = 0;
  int64_t entries_ = 0;
};

}  // namespace quadmul
