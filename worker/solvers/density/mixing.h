// How far a near projector X mixes the states on the two sides of H's gap. The manual's page on the
// density's error derives it.
#pragma once

#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/density/purification_proof.h"

namespace quadmul {

struct Mixing {
  // What the measured figures show, and what their errors add.
  double seen;
  double unseen;
};

struct MixingProblem {
  // It has its eigenvalues within `radius` of the middle of the gap.
  Matrix h;
  double radius;
  Matrix x;
  // Of X, and the projector P on the states above the gap.
  ProjectorBound known;
  // About the mean distance between a state below the gap and one above.
  double mean_distance;
};

// Bounds the norm of X's two off-diagonal blocks in P's basis, of which `measuring` is unseen. If
// `enough` will not do otherwise, it also measures which distances they span.
Mixing MixingOf(Algebra& algebra, const MixingProblem& problem, double measuring, double enough);

// The largest root mean square of 1/d, where d is at least `least`, and the root mean square of
// d − centre is at most `spread`.
double LargestInverse(double least, double centre, double spread);

}  // namespace quadmul
