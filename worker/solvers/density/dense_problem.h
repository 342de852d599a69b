// The five stages of one density by LAPACK, for one thread.
#pragma once

#include <optional>
#include <vector>

#include "worker/solvers/basis/dense_basis.h"
#include "worker/solvers/dense/eigenvectors.h"
#include "worker/solvers/density/request.h"

namespace quadmul {

struct DenseProblem {
  // What rounding has done to the eigenvectors C. Energies are in F's unit.
  struct Check {
    // At least ‖Cᵀ·F·C − Λ·Cᵀ·S·C‖, and ‖Cᵀ·S·C − I‖, which is also given as it was measured.
    double residual = 0;
    double skew = 0;
    double measured_skew = 0;
    double condition = 1;
    uint64_t dropped_states = 0;
  };
  // What rounding has done to D and W, in the orthonormal basis, and what the report tells of D.
  struct Figures {
    double error = 0;
    double weighted_error = 0;
    double idempotency_residual = 0;
    double commutator_residual = 0;
  };

  void Prepare(std::optional<double> drop_below);
  void GoIn();
  void Solve();
  void Certify();
  void GoOut(bool energy_weighted);
  // The parts of the last.
  void Assemble(bool energy_weighted);
  void MeasureResiduals();

  // These are given. `s` is empty for the identity.
  DenseMatrix f;
  DenseMatrix s;
  Order order;
  OverlapName name;
  // What the inverse factor may lose, if one is wanted.
  std::optional<double> factor_dropping;
  // Before GoOut, one for each eigenvalue.
  std::vector<double> occupations;

  DenseBasis basis;
  // Of the scaled F, and its largest magnitude in that unit.
  long double unit = 1;
  double largest_entry = 0;
  // F in the orthonormal basis, and then its eigenvectors.
  DenseMatrix h;
  Eigenvectors vectors;
  // S·C·probes.
  DenseMatrix dual;
  // Ascending, and in F's unit.
  std::vector<double> levels;
  Check check;
  DenseBasis::Inverse inverse;
  DenseMatrix d;
  DenseMatrix weighted;
  Figures figures;
};

}  // namespace quadmul
