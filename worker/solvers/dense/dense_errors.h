// What rounding has done to a dense result, as a few vectors show it. That also catches a BLAS that
// is wrong on this processor.
#pragma once

#include <functional>
#include <span>

#include "worker/solvers/dense/lapack.h"

namespace quadmul {

// V such that ‖A·V‖ is close to ‖A‖ for every A with that many columns.
DenseMatrix DenseProbes(size_t rows, size_t width);
double NormOfDense(const DenseMatrix& a);
double DistanceOfDense(DenseMatrix a, const DenseMatrix& b);
// diag(factors) · a.
DenseMatrix ScaledRows(DenseMatrix a, std::span<const double> factors);

// A safe figure for an error that probes show as `measured`, and that rounding should keep near
// `usual`, or at worst near `worst`. Throws kInternal if it is so far above that the arithmetic
// must be wrong.
double RoundingFrom(double measured, double usual, double worst = 0);

// How far a function of a symmetric matrix moves when the matrix moves by `distance` in norm.
// `values` are its ascending eigenvalues.
long double Sensitivity(std::span<const double> values,
                        const std::function<long double(long double)>& function, double distance);

// Multiplies entry (i, j) by rows[i] · columns[j] · factor. An empty list stands for ones.
void ScaleEntries(DenseMatrix& a, std::span<const double> rows, std::span<const double> columns,
                  long double factor);

}  // namespace quadmul
