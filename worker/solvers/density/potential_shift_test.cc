#include "worker/solvers/density/potential_shift.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace quadmul {
namespace {

double ShareAt(double level, double mu) { return 1 / (1 + std::exp(level - mu)); }

// Levels are in units of kT, and the exact μ is zero. All errors point one way, which hides the
// wrong count best.
TEST(PotentialShift, BoundsTheMoveToTheExactPotential) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit;
  double closest = 0;
  for (int trial = 0; trial < 2000; ++trial) {
    const int rows = 1 + trial % 40;
    const double width = std::pow(100, unit(random));
    const double mu = std::pow(1e-4, unit(random)) * (trial % 2 == 0 ? 3 : -3);
    const double hidden = trial % 3 == 0 ? 0 : unit(random);
    std::vector<Occupations> all(1 + trial % 3);
    std::vector<double> moves;
    double occupied = 0;
    for (Occupations& one : all) {
      one = {std::pow(0.01, unit(random)), 0, 0, 0};
      std::vector<double> levels(rows);
      double excess = 0;
      double move = 0;
      for (double& level : levels) {
        level = width * (unit(random) - 0.5);
        occupied += one.weight * ShareAt(level, 0);
        excess += ShareAt(level, mu) - ShareAt(level, 0);
        move = std::hypot(move, ShareAt(level, mu) - ShareAt(level, 0));
      }
      for (const double level : levels) {
        const double computed = ShareAt(level, mu) - hidden * excess / rows;
        one.count += computed;
        one.softness += computed * (1 - computed);
        one.spread = std::hypot(one.spread, computed * (1 - computed));
      }
      one.error = hidden * std::abs(excess) / std::sqrt(rows);
      moves.push_back(move);
    }
    const std::vector<double> bounds = ShiftBounds(all, rows, occupied);
    for (size_t k = 0; k < all.size(); ++k) {
      ASSERT_LE(moves[k], bounds[k] * (1 + 1e-6) + 1e-12) << trial;
      if (moves[k] > 1e-9) closest = std::max(closest, moves[k] / bounds[k]);
    }
  }
  EXPECT_GT(closest, 0.99);
}

TEST(PotentialShift, AMetalAffordsMoreErrorThanAnInsulator) {
  const double metal = AffordableError({{1, 0, 100, 4}}, 10'000, 1e-3);
  const double insulator = AffordableError({{1, 0, 0, 0}}, 10'000, 1e-3);
  EXPECT_NEAR(metal, 1e-3 / (1 + 1.1 * 100 * 4 / 100), 2e-5);
  EXPECT_NEAR(insulator, 1e-3 / (1 + 1.1 * 100), 1e-6);
}

}  // namespace
}  // namespace quadmul
