#include "worker/solvers/spectrum/gap_estimate.h"

#include <gtest/gtest.h>

#include <vector>

namespace quadmul {
namespace {

// Ten estimates of equal weight from −1 up, and ten from 1 up, a twentieth apart.
std::vector<RitzValue> TwoBands() {
  std::vector<RitzValue> values;
  for (int i = 0; i < 20; ++i) {
    RitzValue& ritz = values.emplace_back();
    ritz.value = (i < 10 ? -1 : 1) + 0.05 * (i % 10);
    ritz.weight = 0.05;
    ritz.residual = 0.01;
  }
  return values;
}

TEST(FindGap, TakesTheWideSpaceAtTheOccupiedShare) {
  const GapEstimate estimate = FindGap(TwoBands(), 5000, 10000);
  EXPECT_TRUE(estimate.clear);
  EXPECT_DOUBLE_EQ(estimate.bracket.lower, -0.55);
  EXPECT_DOUBLE_EQ(estimate.bracket.upper, 1);
}

TEST(FindGap, PassesOverAWideSpaceAtAnotherShare) {
  const GapEstimate estimate = FindGap(TwoBands(), 2000, 10000);
  EXPECT_FALSE(estimate.clear);
  EXPECT_LT(estimate.bracket.upper, -0.55);
}

TEST(FindGap, IgnoresAnEstimateThatStraysThroughTheGap) {
  std::vector<RitzValue> values = TwoBands();
  RitzValue stray = values[0];
  stray.value = 0.2;
  stray.weight = 1e-6;
  stray.residual = 0.7;
  values.insert(values.begin() + 10, stray);
  EXPECT_DOUBLE_EQ(FindGap(values, 5000, 10000).gap, 1.55);
}

TEST(UseHints, NarrowsTheBracketUnlessTheHintsContradictAClearGap) {
  GapEstimate estimate = FindGap(TwoBands(), 5000, 10000);
  estimate.UseHints(1.1, 1.2);
  estimate.UseHints(0.9, -0.5);
  EXPECT_DOUBLE_EQ(estimate.gap, 1.55);
  estimate.UseHints(-0.5, 0.9);
  EXPECT_DOUBLE_EQ(estimate.gap, 1.4);
  EXPECT_DOUBLE_EQ(estimate.middle, 0.2);
}

}  // namespace
}  // namespace quadmul
