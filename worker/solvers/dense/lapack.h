// Full matrices on one thread, real or complex. Operands are all of one kind. Symmetric means
// Hermitian, and aᵀ is the adjoint.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

namespace quadmul {

// Asks for huge pages under the memory, if it is large. LAPACK's steps along rows miss the TLB
// less.
void AdviseHugePages(void* start, size_t bytes);

template <typename T>
struct HugePageAllocator : std::allocator<T> {
  template <typename U>
  struct rebind {
    using other = HugePageAllocator<U>;
  };
  T* allocate(size_t count) {
    T* start = std::allocator<T>::allocate(count);
    AdviseHugePages(start, count * sizeof(T));
    return start;
  }
};

// By columns. A complex entry is two doubles. It starts as zero.
struct DenseMatrix {
  DenseMatrix() = default;
  DenseMatrix(size_t rows, size_t columns, size_t width)
      : rows(rows), columns(columns), width(width), values(rows * columns * width) {}

  std::span<double> Column(size_t j) { return {values.data() + j * rows * width, rows * width}; }
  std::span<const double> Column(size_t j) const {
    return {values.data() + j * rows * width, rows * width};
  }
  double& Real(size_t i, size_t j) { return values[(j * rows + i) * width]; }
  double Real(size_t i, size_t j) const { return values[(j * rows + i) * width]; }
  bool is_complex() const { return width == 2; }

  size_t rows = 0;
  size_t columns = 0;
  size_t width = 1;
  std::vector<double, HugePageAllocator<double>> values;
};

DenseMatrix Times(const DenseMatrix& a, const DenseMatrix& b);
DenseMatrix AdjointTimes(const DenseMatrix& a, const DenseMatrix& b);
DenseMatrix AdjointOf(const DenseMatrix& a);
// c · diag(weights) · cᵀ. Columns whose weights are negligible cost nothing, and may be missing
// at the end.
DenseMatrix WeightedSquare(const DenseMatrix& c, std::span<const double> weights);
double NegligibleWeight(std::span<const double> weights);

// Replaces the symmetric `s` by the lower triangular L with L·Lᵀ = s. False if there is none.
bool Cholesky(DenseMatrix& s);
// These take such an L. The first sets only the lower triangle of f ← L⁻¹·f·L⁻ᵀ.
void Reduce(DenseMatrix& f, const DenseMatrix& l);
// c ← L⁻¹·c, or L⁻ᵀ·c.
void Solve(const DenseMatrix& l, bool adjoint, DenseMatrix& c);
void Invert(DenseMatrix& l);

}  // namespace quadmul
