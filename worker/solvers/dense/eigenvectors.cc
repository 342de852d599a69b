#include "worker/solvers/dense/eigenvectors.h"

#include <cblas.h>

#include <complex>
#include <memory>
#include <utility>

#include "worker/solvers/dense/calling.h"

// The last arguments are the lengths of the texts.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
using Tridiagonalizer = void(const char*, const int*, double*, const int*, double*, double*,
                             double*, double*, const int*, int*, size_t);
Tridiagonalizer dsytrd_, zhetrd_;
void dstedc_(const char*, const int*, double*, double*, double*, const int*, double*, const int*,
             int*, const int*, int*, size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace quadmul {
namespace {

constexpr double kComplexMinusOne[] = {-1, 0};
// With fewer, the products are far from their best speed.
constexpr size_t kReflectionsAtOnce = 128;

// The diagonal becomes the eigenvalues.
DenseMatrix TridiagonalVectors(std::vector<double>& diagonal, std::vector<double>& couplings,
                               size_t width) {
  const int size = IntOf(diagonal.size());
  const int work_size = 1 + 4 * size + size * size;
  const int integers_size = 3 + 5 * size;
  DenseMatrix real(size, size, 1);
  // Not zeroed, as much of it is never touched for a small matrix.
  auto work = std::make_unique_for_overwrite<double[]>(work_size);
  AdviseHugePages(work.get(), sizeof(double) * work_size);
  std::vector<int> integers(integers_size);
  int status = 0;
  dstedc_("I", &size, diagonal.data(), couplings.data(), real.values.data(), &size, work.get(),
          &work_size, integers.data(), &integers_size, &status, 1);
  RequireSuccess(status, "eigensolver");
  if (width == 1) return real;
  work.reset();
  DenseMatrix complex(size, size, width);
  for (size_t i = 0; i < real.values.size(); ++i) complex.values[width * i] = real.values[i];
  return complex;
}

}  // namespace

Eigenvectors::Reflections::Reflections(const DenseMatrix& reduced, const DenseMatrix& taus,
                                       size_t first, size_t count)
    : v(reduced.rows - first - 1, count, reduced.width) {
  const auto tau_of = [&](size_t j) {
    const std::span<const double> tau = taus.Column(first + j);
    return std::complex(tau.front(), taus.is_complex() ? tau.back() : 0);
  };
  for (size_t j = 0; j < count; ++j) {
    if (tau_of(j) == 0.0) continue;
    v.Real(j, j) = 1;
    std::ranges::copy(reduced.Column(first + j).subspan((first + j + 2) * v.width),
                      v.Column(j).subspan((j + 1) * v.width).begin());
  }
  inverse_t = quadmul::AdjointTimes(v, v);
  for (size_t j = 0; j < count; ++j) {
    const std::complex<double> inverse = tau_of(j) == 0.0 ? 1.0 : 1.0 / tau_of(j);
    inverse_t.Real(j, j) = inverse.real();
    if (v.is_complex()) inverse_t.Column(j)[2 * j + 1] = inverse.imag();
  }
}

void Eigenvectors::Reflections::Apply(bool adjoint, DenseMatrix& x) const {
  if (x.columns == 0) return;
  DenseMatrix y(v.columns, x.columns, x.width);
  double* last_rows = &x.Real(x.rows - v.rows, 0);
  const auto call = [&](auto gemm, auto trsm, auto one, auto zero, auto minus_one) {
    gemm(CblasColMajor, CblasConjTrans, CblasNoTrans, IntOf(y.rows), IntOf(y.columns),
         IntOf(v.rows), one, v.values.data(), StrideOf(v), last_rows, StrideOf(x), zero,
         y.values.data(), StrideOf(y));
    trsm(CblasColMajor, CblasLeft, CblasUpper, adjoint ? CblasConjTrans : CblasNoTrans,
         CblasNonUnit, IntOf(y.rows), IntOf(y.columns), one, inverse_t.values.data(),
         StrideOf(inverse_t), y.values.data(), StrideOf(y));
    gemm(CblasColMajor, CblasNoTrans, CblasNoTrans, IntOf(v.rows), IntOf(y.columns), IntOf(y.rows),
         minus_one, v.values.data(), StrideOf(v), y.values.data(), StrideOf(y), one, last_rows,
         StrideOf(x));
  };
  x.is_complex() ? call(cblas_zgemm, cblas_ztrsm, kComplexOne, kComplexZero, kComplexMinusOne)
                 : call(cblas_dgemm, cblas_dtrsm, 1.0, 0.0, -1.0);
}

Eigenvectors::Eigenvectors(DenseMatrix a) : values_(a.rows), tridiagonal_(0, 0, a.width) {
  if (a.rows == 0) return;
  const int size = IntOf(a.rows);
  std::vector<double> couplings(a.rows);
  DenseMatrix taus(1, a.rows, a.width);
  DenseMatrix work(a.rows, std::min(a.rows, kReflectionsAtOnce), a.width);
  const int work_size = size * IntOf(work.columns);
  int status = 0;
  (a.is_complex() ? zhetrd_ : dsytrd_)("L", &size, a.values.data(), &size, values_.data(),
                                       couplings.data(), taus.values.data(), work.values.data(),
                                       &work_size, &status, 1);
  RequireSuccess(status, "reduction to tridiagonal form");
  for (size_t first = 0; first + 1 < a.rows; first += kReflectionsAtOnce)
    reflections_.emplace_back(a, taus, first, std::min(kReflectionsAtOnce, a.rows - 1 - first));
  a = {};
  tridiagonal_ = TridiagonalVectors(values_, couplings, taus.width);
}

DenseMatrix Eigenvectors::Reflected(DenseMatrix x) const {
  for (auto some = reflections_.rbegin(); some != reflections_.rend(); ++some)
    some->Apply(/*adjoint=*/false, x);
  return x;
}

DenseMatrix Eigenvectors::Times(const DenseMatrix& x) const {
  return Reflected(quadmul::Times(tridiagonal_, x));
}

DenseMatrix Eigenvectors::AdjointTimes(DenseMatrix x) const {
  for (const Reflections& some : reflections_) some.Apply(/*adjoint=*/true, x);
  return quadmul::AdjointTimes(tridiagonal_, x);
}

DenseMatrix Eigenvectors::Take(size_t count) && {
  tridiagonal_.columns = count;
  tridiagonal_.values.resize(count * tridiagonal_.rows * tridiagonal_.width);
  DenseMatrix taken = Reflected(std::move(tridiagonal_));
  *this = {};
  return taken;
}

std::vector<double> Diagonalize(DenseMatrix& a) {
  Eigenvectors vectors(std::move(a));
  std::vector<double> values = vectors.values();
  a = std::move(vectors).Take(values.size());
  return values;
}

}  // namespace quadmul
