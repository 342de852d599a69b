#include "worker/quadtree/matrix/placement.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace quadmul {
namespace {

TEST(Placement, GivesEachRowOneHomeAndNoRankMuchOverItsShare) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 200; ++round) {
    const int ranks = 1 + static_cast<int>(random() % 9);
    const uint32_t rows = random() % 40;
    std::vector<Placement::Load> loads;
    double total = 0;
    double heaviest = 0;
    for (uint32_t row = rows; row-- > 0;) {
      if (random() % 4 == 0) continue;
      loads.push_back({row, 1.0 + static_cast<double>(random() % 100)});
      total += loads.back().weight;
      heaviest = std::max(heaviest, loads.back().weight);
    }
    const Placement placement(ranks, rows, loads);
    ASSERT_EQ(placement.begin(0), 0);
    ASSERT_EQ(placement.end(ranks - 1), rows);
    std::vector<double> shares(ranks);
    for (const auto& [row, weight] : loads) {
      const int home = placement.HomeOf(row);
      ASSERT_LE(placement.begin(home), row);
      ASSERT_LT(row, placement.end(home));
      shares[home] += weight;
    }
    EXPECT_LE(std::ranges::max(shares), total / ranks + heaviest) << "round " << round;
  }
}

}  // namespace
}  // namespace quadmul
