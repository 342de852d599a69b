#include "worker/solvers/dense/dense_errors.h"

#include <algorithm>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/kernel/block.h"
#include "worker/solvers/algebra/probes.h"

namespace quadmul {
namespace {

// Eight probes show less than a quarter of an error of rank one once in 10,000 times, and rounding
// errors have a high rank.
constexpr double kProbeMargin = 4;
// Stable methods stay far within this many times their usual error.
constexpr double kImpossibleExcess = 1e6;

}  // namespace

DenseMatrix DenseProbes(size_t rows, size_t width) {
  const bool exact = rows <= size_t{2} * kProbes;
  DenseMatrix probes(rows, exact ? rows : kProbes, width);
  for (uint32_t j = 0; j < probes.columns; ++j) {
    for (uint32_t i = 0; i < rows; ++i) probes.Real(i, j) = exact ? i == j : NormProbeEntry(i, j);
  }
  return probes;
}

double NormOfDense(const DenseMatrix& a) { return NormOf(a.values); }

double DistanceOfDense(DenseMatrix a, const DenseMatrix& b) {
  std::ranges::transform(a.values, b.values, a.values.begin(), std::minus());
  return NormOfDense(a);
}

DenseMatrix ScaledRows(DenseMatrix a, std::span<const double> factors) {
  ScaleEntries(a, factors, {}, 1);
  return a;
}

double RoundingFrom(double measured, double usual, double worst) {
  if (measured <= kImpossibleExcess * std::max(usual, worst))
    return kProbeMargin * measured + usual;
  throw Error(Code::kInternal,
              Cat("LAPACK's result is off by ", measured, ", where rounding explains ", usual,
                  "; the pool's BLAS may be wrong on this processor"));
}

// The eigenvectors turn into each other, which counts with the function's difference quotients. The
// eigenvalues move, either one by all of the distance or each by a share.
long double Sensitivity(std::span<const double> values,
                        const std::function<long double(long double)>& function, double distance) {
  const long double share = distance / std::sqrt(static_cast<long double>(values.size()));
  long double slope = 0;
  long double by_one = 0;
  long double by_all = 0;
  long double last = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    const long double value = values[i];
    const long double here = function(value);
    const auto change = [&](long double step) {
      return std::max(std::abs(function(value + step) - here),
                      std::abs(function(value - step) - here));
    };
    by_one = std::max(by_one, change(distance));
    by_all = std::hypot(by_all, change(share));
    if (i > 0 && value - values[i - 1] > distance) {
      slope = std::max(slope, std::abs(here - last) / (value - values[i - 1]));
    }
    last = here;
  }
  return std::hypot(slope * distance, std::max(by_one, by_all));
}

void ScaleEntries(DenseMatrix& a, std::span<const double> rows, std::span<const double> columns,
                  long double factor) {
  if (rows.empty() && columns.empty() && factor == 1) return;
  const int per_entry = a.is_complex() ? 1 : 0;
  for (size_t j = 0; j < a.columns; ++j) {
    const long double of_column = factor * (columns.empty() ? 1 : columns[j]);
    const std::span<double> column = a.Column(j);
    for (size_t i = 0; i < column.size(); ++i) {
      const long double both = of_column * (rows.empty() ? 1 : rows[i >> per_entry]);
      column[i] = static_cast<double>(both * column[i]);
    }
  }
}

}  // namespace quadmul
