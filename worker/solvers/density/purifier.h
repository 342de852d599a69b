// The methods for one channel at zero temperature.
#pragma once

#include <cstdint>
#include <optional>

#include "worker/solvers/density/method.h"
#include "worker/solvers/density/purification.h"

namespace quadmul {

// The projector on the states below a gap.
class Purifier final : public DensityMethod {
 public:
  // The gap lies above `occupied` states, which are some but not all, or else at the estimate's
  // middle. Unless it is `persistent`, it gives up where the first attempt finds no gap.
  Purifier(Algebra& algebra, const Channel& channel, std::optional<uint64_t> occupied,
           const GapEstimate& estimate, bool persistent);

  WayIn PlanWayIn(const Budget& budget) override;
  void Take(std::vector<Hamiltonian> hamiltonians) override;
  std::vector<Matrix> Solve(const Budget& budget) override;
  std::vector<Certificate> Certify(const std::vector<Matrix>& solutions,
                                   const Budget& budget) override;
  void Release() override { mapped_.reset(); }
  std::optional<Stage> Reconsider(double bound, Budget& budget) override;
  std::string Obstacle(const Certificate& best, double bound) const override;

 private:
  // A Lanczos vector for each side of the proven gap.
  std::vector<Matrix> VectorsBeside(Interval gap) const;

  Algebra& algebra_;
  const Channel& channel_;
  const std::optional<uint64_t> occupied_;
  const bool persistent_;
  GapEstimate estimate_;
  const double least_gap_;
  double way_in_sigma_ = 0;
  // Whether it counts on the commutator's proof, which is usually the better one but cannot be
  // foreseen.
  bool expects_commutator_ = true;
  int proofs_ = 0;

  // Of the last attempt.
  std::optional<MappedHamiltonian> mapped_;
  std::optional<ProjectorBound> chain_;

  Certificate proof_;
  // The gap of H as it was computed, if it had one.
  std::optional<Interval> seen_;
  // The narrowest gap that H's errors would have let it prove.
  double resolution_ = 0;
};

// No state is occupied, or all are.
class EmptyOrFull final : public DensityMethod {
 public:
  // If a `level` is given, it is meant to lie `distance` beyond the spectrum, and the eigenvalue at
  // that end is enclosed.
  EmptyOrFull(Algebra& algebra, const Channel& channel, bool full, std::optional<double> level = {},
              double distance = 0)
      : algebra_(algebra), channel_(channel), full_(full), level_(level), distance_(distance) {}

  WayIn PlanWayIn(const Budget& budget) override;
  void Take(std::vector<Hamiltonian> hamiltonians) override;
  std::vector<Matrix> Solve(const Budget& budget) override;
  std::vector<Certificate> Certify(const std::vector<Matrix>& solutions,
                                   const Budget& budget) override;
  void Release() override {}
  std::optional<Stage> Reconsider(double, Budget&) override { return std::nullopt; }
  std::string Obstacle(const Certificate& best, double bound) const override;

 private:
  Algebra& algebra_;
  const Channel& channel_;
  const bool full_;
  const std::optional<double> level_;
  const double distance_;
  std::optional<Interval> end_;
};

}  // namespace quadmul
