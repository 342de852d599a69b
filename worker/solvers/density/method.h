#pragma once

#include <optional>
#include <string>
#include <vector>

#include "worker/solvers/density/certificate.h"

namespace quadmul {

// How the states of some channels get their occupations in the sparse way. Each list has one item
// for each channel. RunStages calls the first four in their order, once in each attempt.
class DensityMethod {
 public:
  struct WayIn {
    double factor_bound;
    // Without one, H is not needed.
    std::optional<double> shift;
    double sigma = 0;
  };

  virtual ~DensityMethod() = default;

  virtual WayIn PlanWayIn(const Budget& budget) = 0;
  virtual void Take(std::vector<Hamiltonian> hamiltonians) = 0;
  // Gives none if it fails.
  virtual std::vector<Matrix> Solve(const Budget& budget) = 0;
  virtual std::vector<Certificate> Certify(const std::vector<Matrix>& solutions,
                                           const Budget& budget) = 0;
  // Frees what Take has kept.
  virtual void Release() = 0;

  // After an attempt that ended with this bound, which is too large: the first stage to do again,
  // and with what budget. Nothing if that would be in vain.
  virtual std::optional<Stage> Reconsider(double bound, Budget& budget) = 0;
  // What kept the bound from being smaller. It may throw a refusal of its own.
  virtual std::string Obstacle(const Certificate& best, double bound) const = 0;
  // The weighted trace that the exact solutions have, if it is known.
  virtual std::optional<double> Count() const { return std::nullopt; }
};

}  // namespace quadmul
