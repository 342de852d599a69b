// One attempt at the density matrix, with the proof of its error.
#pragma once

#include <cstdint>
#include <optional>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/basis/basis.h"
#include "worker/solvers/spectrum/gap_estimate.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {

// How an attempt spends its error.
struct Budget {
  // The error bound that it aims at.
  double total;
  // The largest error bound of a product.
  double sigma;
  // Whether it may count on the commutator's proof, which is usually the better one but cannot be
  // foreseen.
  bool bold;

  double for_factor() const;
};

struct Projection {
  // Nothing if no gap could be proven.
  std::optional<Matrix> d;
  double error_bound = INFINITY;
  Interval homo;
  Interval lumo;
  // The gap of the orthonormal F as it was computed, if it had one.
  std::optional<Interval> seen;
  // The narrowest gap that the errors of the orthonormal F would have let it prove.
  double resolution = 0;
};

// The projector on the `occupied` lowest states of `f`, which are not all. `lanczos` has examined
// `f` in the orthonormal basis.
Projection Project(Algebra& algebra, const Basis& basis, const Term& f, uint64_t occupied,
                   const GapEstimate& estimate, const Lanczos& lanczos, const Budget& budget);

}  // namespace quadmul
