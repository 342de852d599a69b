// The caller's own arrays, seen as a matrix.
#pragma once

#include <complex>
#include <cstdint>
#include <type_traits>

namespace quadmul {

enum class Layout { kRowMajor, kColumnMajor };

// An array of integers of 32 or 64 bits. Owns nothing.
struct Indices {
  Indices() = default;
  template <typename Integer>
  Indices(const Integer* array)  // NOLINT(google-explicit-constructor)
      : data(array), is_wide(sizeof(Integer) == 8) {
    static_assert(std::is_integral_v<Integer> && (sizeof(Integer) == 4 || sizeof(Integer) == 8));
  }

  const void* data = nullptr;
  bool is_wide = false;
};

// Owns nothing: the arrays must outlive the calls that are given the view. Sparse entries may come
// in any order, and repeated ones add up. Indices count from `base`, which is 0 or 1.
struct MatrixView {
  // `row_starts` has rows + 1 elements, of which the first is `base`.
  static MatrixView Csr(int64_t rows, int64_t columns, Indices row_starts, Indices column_indices,
                        const double* values, int base = 0) {
    return {Form::kCsr, rows, columns, values, row_starts, column_indices, base};
  }

  static MatrixView Coo(int64_t rows, int64_t columns, int64_t entries, Indices row_indices,
                        Indices column_indices, const double* values, int base = 0) {
    return {Form::kCoo, rows, columns, values, row_indices, column_indices, base, entries};
  }

  // `stride` is BLAS's leading dimension; zero means that there is no padding.
  static MatrixView Dense(int64_t rows, int64_t columns, const double* values, Layout layout,
                          int64_t stride = 0) {
    return {Form::kDense, rows, columns, values, {}, {}, 0, 0, layout, stride};
  }

  // The same three, with complex values.
  template <typename Real>
  static MatrixView Csr(int64_t rows, int64_t columns, Indices row_starts, Indices column_indices,
                        const std::complex<Real>* values, int base = 0) {
    return Csr(rows, columns, row_starts, column_indices, NumbersOf(values), base).AsComplex();
  }

  template <typename Real>
  static MatrixView Coo(int64_t rows, int64_t columns, int64_t entries, Indices row_indices,
                        Indices column_indices, const std::complex<Real>* values, int base = 0) {
    return Coo(rows, columns, entries, row_indices, column_indices, NumbersOf(values), base)
        .AsComplex();
  }

  template <typename Real>
  static MatrixView Dense(int64_t rows, int64_t columns, const std::complex<Real>* values,
                          Layout layout, int64_t stride = 0) {
    return Dense(rows, columns, NumbersOf(values), layout, stride).AsComplex();
  }

  // In the complex forms, `values` has the real and then the imaginary part of each value.
  enum class Form { kCsr, kCoo, kDense, kComplexCsr, kComplexCoo, kComplexDense };
  Form form = Form::kCoo;
  int64_t rows = 0;
  int64_t columns = 0;
  const double* values = nullptr;
  Indices row_indices;  // For CSR, the row starts.
  Indices column_indices;
  int base = 0;
  int64_t entries = 0;
  Layout layout = Layout::kRowMajor;
  int64_t stride = 0;

 private:
  static const double* NumbersOf(const std::complex<double>* values) {
    return reinterpret_cast<const double*>(values);
  }
  // It is in the library, so that a program cannot run with one that knows only real forms.
  MatrixView AsComplex() const;
};

}  // namespace quadmul
