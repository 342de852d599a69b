// The sparse way at a temperature that is not small beside a gap.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "worker/solvers/density/method.h"
#include "worker/solvers/density/potential_shift.h"

namespace quadmul {

// A Chebyshev series of the Fermi-Dirac function for each channel, at their common μ.
class FermiSeries final : public DensityMethod {
 public:
  // The channels have been looked at. Throws kInvalidArgument if the temperature is too low.
  FermiSeries(Algebra& algebra, const DensityRequest& request, std::span<const Channel> channels);

  WayIn PlanWayIn(const Budget& budget) override;
  void Take(std::vector<Hamiltonian> hamiltonians) override;
  std::vector<Matrix> Solve(const Budget& budget) override;
  std::vector<Certificate> Certify(const std::vector<Matrix>& solutions,
                                   const Budget& budget) override;
  void Release() override { examined_.clear(); }
  std::optional<Stage> Reconsider(double bound, Budget& budget) override;
  std::string Obstacle(const Certificate& best, double bound) const override;
  std::optional<double> Count() const override;

 private:
  struct Examined {
    Hamiltonian h;
    // Holds its eigenvalues.
    Interval spectrum;
    Levels levels;
    double series_error = INFINITY;
  };

  // The error that the occupations may have.
  double Affordable(const Budget& budget) const;
  Levels LevelsIn(const Examined& examined, double tolerance) const;

  Algebra& algebra_;
  const DensityRequest& request_;
  const std::span<const Channel> channels_;
  const double kt_;
  // The widest spectrum over kT.
  double sharpness_ = 0;
  bool retried_ = false;

  // What an attempt expects, and then what it has found. Wrong values cost time, never accuracy.
  double mu_ = 0;
  double doubt_of_mu_ = 0;
  std::vector<Occupations> occupations_;

  std::vector<Examined> examined_;
  // μ, less the shift of their Hamiltonians.
  double step_ = 0;
};

}  // namespace quadmul
