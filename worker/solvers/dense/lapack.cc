#include "worker/solvers/dense/lapack.h"

#include <cblas.h>
#include <sys/mman.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <memory>

#include "worker/solvers/dense/calling.h"

// The last arguments are the lengths of the texts.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
using Factorizer = void(const char*, const int*, double*, const int*, int*, size_t);
using Reducer = void(const int*, const char*, const int*, double*, const int*, const double*,
                     const int*, int*, size_t);
using Inverter = void(const char*, const char*, const int*, double*, const int*, int*, size_t,
                      size_t);
Factorizer dpotrf_, zpotrf_;
Reducer dsygst_, zhegst_;
Inverter dtrtri_, ztrtri_;
}
// NOLINTEND(readability-identifier-naming)

namespace quadmul {
namespace {

DenseMatrix Multiply(const DenseMatrix& a, bool adjoint, const DenseMatrix& b) {
  DenseMatrix c(adjoint ? a.columns : a.rows, b.columns, a.width);
  const CBLAS_TRANSPOSE how = !adjoint         ? CblasNoTrans
                              : a.is_complex() ? CblasConjTrans
                                               : CblasTrans;
  const auto call = [&](auto gemm, auto one, auto zero) {
    gemm(CblasColMajor, how, CblasNoTrans, IntOf(c.rows), IntOf(c.columns), IntOf(b.rows), one,
         a.values.data(), StrideOf(a), b.values.data(), StrideOf(b), zero, c.values.data(),
         StrideOf(c));
  };
  a.is_complex() ? call(cblas_zgemm, kComplexOne, kComplexZero) : call(cblas_dgemm, 1.0, 0.0);
  return c;
}

// to(j, i) = conj(from(i, j)), with `lower` only for i > j. In strips, which stay in the cache.
void CopyAdjoint(const DenseMatrix& from, bool lower, DenseMatrix& to) {
  constexpr size_t kStripColumns = 32;
  for (size_t first = 0; first < from.columns; first += kStripColumns) {
    const size_t last = std::min(first + kStripColumns, from.columns);
    for (size_t i = lower ? first : 0; i < from.rows; ++i) {
      for (size_t j = first; j < (lower ? std::min(last, i) : last); ++j) {
        to.Real(j, i) = from.Real(i, j);
        if (from.is_complex()) to.Column(i)[2 * j + 1] = -from.Column(j)[2 * i + 1];
      }
    }
  }
}

}  // namespace

void AdviseHugePages(void* start, size_t bytes) {
  constexpr size_t kHugePage = size_t{2} << 20;
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
}

DenseMatrix Times(const DenseMatrix& a, const DenseMatrix& b) { return Multiply(a, false, b); }
DenseMatrix AdjointTimes(const DenseMatrix& a, const DenseMatrix& b) {
  return Multiply(a, true, b);
}

DenseMatrix AdjointOf(const DenseMatrix& a) {
  DenseMatrix adjoint(a.columns, a.rows, a.width);
  CopyAdjoint(a, /*lower=*/false, adjoint);
  return adjoint;
}

double NegligibleWeight(std::span<const double> weights) {
  double largest = 0;
  for (const double weight : weights) largest = std::max(largest, std::abs(weight));
  return DBL_EPSILON / 16 * largest;
}

DenseMatrix WeightedSquare(const DenseMatrix& c, std::span<const double> weights) {
  const double least = NegligibleWeight(weights);
  DenseMatrix square(c.rows, c.rows, c.width);
  for (const double sign : {1.0, -1.0}) {
    const auto counts = [&](double weight) { return sign * weight > least; };
    DenseMatrix roots(c.rows, std::ranges::count_if(weights, counts), c.width);
    if (roots.columns == 0) continue;
    for (size_t j = 0, next = 0; j < weights.size(); ++j) {
      if (!counts(weights[j])) continue;
      const double root = std::sqrt(sign * weights[j]);
      std::ranges::transform(c.Column(j), roots.Column(next++).begin(),
                             [&](double entry) { return root * entry; });
    }
    const auto call = [&](auto syrk) {
      syrk(CblasColMajor, CblasLower, CblasNoTrans, IntOf(c.rows), IntOf(roots.columns), sign,
           roots.values.data(), StrideOf(c), 1.0, square.values.data(), StrideOf(c));
    };
    c.is_complex() ? call(cblas_zherk) : call(cblas_dsyrk);
  }
  CopyAdjoint(square, /*lower=*/true, square);
  return square;
}

bool Cholesky(DenseMatrix& s) {
  const int size = IntOf(s.rows);
  const int stride = StrideOf(s);
  int status = 0;
  (s.is_complex() ? zpotrf_ : dpotrf_)("L", &size, s.values.data(), &stride, &status, 1);
  for (size_t j = 0; j < s.columns; ++j) std::ranges::fill(s.Column(j).first(j * s.width), 0);
  return status == 0;
}

void Reduce(DenseMatrix& f, const DenseMatrix& l) {
  const int kind = 1;
  const int size = IntOf(f.rows);
  const int stride = StrideOf(f);
  int status = 0;
  (f.is_complex() ? zhegst_ : dsygst_)(&kind, "L", &size, f.values.data(), &stride, l.values.data(),
                                       &stride, &status, 1);
  RequireSuccess(status, "reduction");
}

void Solve(const DenseMatrix& l, bool adjoint, DenseMatrix& c) {
  const auto call = [&](auto trsm, auto one) {
    trsm(CblasColMajor, CblasLeft, CblasLower, adjoint ? CblasConjTrans : CblasNoTrans,
         CblasNonUnit, IntOf(c.rows), IntOf(c.columns), one, l.values.data(), StrideOf(l),
         c.values.data(), StrideOf(c));
  };
  l.is_complex() ? call(cblas_ztrsm, kComplexOne) : call(cblas_dtrsm, 1.0);
}

void Invert(DenseMatrix& l) {
  const int size = IntOf(l.rows);
  const int stride = StrideOf(l);
  int status = 0;
  (l.is_complex() ? ztrtri_ : dtrtri_)("L", "N", &size, l.values.data(), &stride, &status, 1, 1);
  RequireSuccess(status, "inversion");
}

}  // namespace quadmul
