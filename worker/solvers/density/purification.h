// SP2 purification (Niklasson 2002) with scale-and-fold (Rubensson 2011).
#pragma once

#include <cstdint>
#include <optional>

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/density/purification_proof.h"

namespace quadmul {

// What Purify expects and aims at. A wrong expectation spoils the bound or prevents it, but never
// makes it false.
struct PurificationPlan {
  // The gap lies below that many eigenvalues, or else around `middle`.
  std::optional<uint64_t> rank;
  double middle;
  // Holds the gap. All that lies beyond it is folded, so [0, 1] means plain SP2.
  Interval bracket;
  // The width of the gap.
  double gap;
  // The error bound of a step whose gap has the width 1.
  double sigma;
  // The distance from a projector at which to stop.
  double distance;
  // Whether it goes on if the gap is far narrower than expected.
  bool persistent;
  // If set, the true error that such a step aims at instead, with a bound that is several times
  // larger. That suits the proof by the commutator.
  std::optional<double> true_error;
  // What follows the last step costs as much as so many more. See WorkLimit.
  double steps_after = 0;
};

struct Purified {
  Matrix x;
  ProjectorBound bound;
};

// About what it takes for a gap of this width.
double ExpectedSteps(double gap);

// The projector on the eigenvalues above the gap of `first`, which is symmetric and has its
// spectrum in [0, 1], apart from `excess`. Nothing if no such gap could be proven.
std::optional<Purified> Purify(Algebra& algebra, const Matrix& first, double excess,
                               const PurificationPlan& plan);

}  // namespace quadmul
