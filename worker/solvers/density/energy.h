// Removes the error of first order from the band energy of a projector.
#pragma once

#include "worker/solvers/basis/basis.h"

namespace quadmul {

struct EnergyProblem {
  const Basis& basis;
  // F − μ·S in the basis' scale, for a μ in or near the gap.
  Matrix shifted;
  double occupied;
  double gap;
  // Without it, the correction leaves trace(D·shifted) as it is.
  bool mends_energy;
};

// D with a small sparse correction, after which trace(D·S) is `occupied` and trace(D·F) has lost
// most of its error. D's own is at most `error`. The returned error is the correction's size,
// measured as D's error is. It is cut down to `room` if need be, apart from rounding.
Approximation CorrectEnergy(Algebra& algebra, const EnergyProblem& problem, const Matrix& d,
                            double error, double room);

}  // namespace quadmul
