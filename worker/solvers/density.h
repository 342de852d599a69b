#pragma once

#include <cstdint>
#include <optional>

#include "worker/solvers/algebra.h"

namespace quadmul {

struct DensityMatrix {
  Matrix d;
  // ‖D·S·D − D‖, from products with the error bound sigma / 16.
  double idempotency_residual;
  // trace(D·S) and trace(D·F).
  double trace;
  double band_energy;
  // With an overlap matrix, that of its inverse factor.
  std::optional<double> factor_residual;
};

// The projector on the `occupied` lowest states of F·x = λ·S·x. Throws kInvalidArgument for
// unsuitable matrices, and if no gap that sigma can resolve follows those states.
DensityMatrix Density(Algebra& algebra, const Matrix& f, const std::optional<Matrix>& s,
                      uint64_t occupied, double sigma);

}  // namespace quadmul
