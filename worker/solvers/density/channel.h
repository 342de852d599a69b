// A problem as the sparse way holds it.
#pragma once

#include <memory>
#include <vector>

#include "worker/solvers/basis/basis.h"
#include "worker/solvers/density/request.h"
#include "worker/solvers/spectrum/gap_estimate.h"

namespace quadmul {

// H = Zᵀ·(F − shift·S)·Z, in the channel's unit.
struct Hamiltonian : Approximation {
  double shift;
  // Bounds ‖Zᵀ·S·Z − I‖.
  double factor_bound;
};

struct Channel {
  // F − shift·S, with its rounding.
  Approximation Shifted(Algebra& algebra, double shift) const {
    return algebra.SymmetricSum({{1 / unit, fock}, {-shift, basis->overlap()}}, 0);
  }
  Hamiltonian GoIn(Algebra& algebra, double shift, double sigma) const;
  // Gives up if the dense way is faster than so many products, whose results decay as a density
  // does whose gap is that share of the spectrum. See WorkLimit.
  void Foresee(Algebra& algebra, const Budget& budget, double products, double gap) const;
  // Sets `lanczos`, whose steps go on until the gap above so many states is clear, or a little
  // while if there are none.
  void Look(Algebra& algebra, double states, bool for_gap);

  const DensityProblem& problem;
  // Channels with the same S share it.
  std::shared_ptr<Basis> basis;
  // In the basis' scale.
  Matrix fock;
  // Of energies, and the same in all channels. It is near the size of F or of the temperature.
  double unit = 1;
  // It has examined F in the orthonormal basis, roughly.
  std::shared_ptr<Lanczos> lanczos;
};

// Their factors are good enough for a look.
std::vector<Channel> PrepareChannels(Algebra& algebra, const DensityRequest& request,
                                     const Budget& budget);

}  // namespace quadmul
