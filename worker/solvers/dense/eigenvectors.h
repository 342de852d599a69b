#pragma once

#include <vector>

#include "worker/solvers/dense/lapack.h"

namespace quadmul {

// Those of a symmetric matrix, as the reflections that make it tridiagonal and the eigenvectors of
// that form. Multiplying these out is a third of the work, and a density needs it for the occupied
// ones alone.
class Eigenvectors {
 public:
  Eigenvectors() = default;
  // Reads the lower triangle, and takes the room of two more such matrices meanwhile. It then holds
  // that of one and a half.
  explicit Eigenvectors(DenseMatrix a);

  // Ascending.
  const std::vector<double>& values() const { return values_; }

  // Their matrix times `x`, and its adjoint times `x`.
  DenseMatrix Times(const DenseMatrix& x) const;
  DenseMatrix AdjointTimes(DenseMatrix x) const;
  // The first `count` of them.
  DenseMatrix Take(size_t count) &&;

 private:
  // Some reflections together are I − V·T·Vᵀ on the last rows. T⁻¹ is the upper triangle of Vᵀ·V,
  // with 1/τ on its diagonal (Puglisi 1992).
  struct Reflections {
    Reflections(const DenseMatrix& reduced, const DenseMatrix& taus, size_t first, size_t count);
    void Apply(bool adjoint, DenseMatrix& x) const;

    DenseMatrix v;
    DenseMatrix inverse_t;
  };

  DenseMatrix Reflected(DenseMatrix x) const;

  std::vector<double> values_;
  std::vector<Reflections> reflections_;
  DenseMatrix tridiagonal_;
};

// The ascending eigenvalues of the symmetric matrix whose lower triangle `a` has. Replaces it by
// all its eigenvectors.
std::vector<double> Diagonalize(DenseMatrix& a);

}  // namespace quadmul
