// A stand-in for the eigenvalues of a symmetric matrix, from the traces of its Chebyshev
// polynomials.
#pragma once

#include <vector>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

struct Level {
  double value;
  // How many eigenvalues it stands for. It may be negative.
  double count;
};
using Levels = std::vector<Level>;

template <typename Function>
double SumOver(const Levels& levels, const Function& function) {
  long double sum = 0;
  for (const auto [value, count] : levels) sum += count * function(value);
  return static_cast<double>(sum);
}

// SumOver gives about the trace of any function of `a` that `terms` Chebyshev polynomials follow on
// `spectrum`. Nothing is proven. `sigma` is for the products of the lowest degrees.
// Throws kInvalidArgument as soon as the polynomials diverge.
Levels LevelsOf(Algebra& algebra, const Matrix& a, Interval spectrum, int terms, double sigma);

}  // namespace quadmul
