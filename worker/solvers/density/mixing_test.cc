#include "worker/solvers/density/mixing.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace quadmul {
namespace {

TEST(LargestInverse, HoldsForAnyFewDistances) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform;
  for (int trial = 0; trial < 500; ++trial) {
    const double least = std::pow(0.01, uniform(random));
    const double centre = 2 * uniform(random);
    double weights = 0;
    double inverse = 0;
    double spread = 0;
    for (const double distance :
         {least, least + centre * uniform(random), least + 2 * uniform(random), least + centre}) {
      const double weight = std::pow(uniform(random), 6);
      weights += weight;
      inverse += weight / (distance * distance);
      spread += weight * std::pow(distance - centre, 2);
    }
    const double bound = LargestInverse(least, centre, std::sqrt(spread / weights));
    EXPECT_LE(std::sqrt(inverse / weights), bound * (1 + 1e-12));
    EXPECT_LE(bound, 1 / least * (1 + 1e-12));
  }
}

TEST(LargestInverse, IsNearlyThatOfTheCentreWithoutSpread) {
  EXPECT_NEAR(LargestInverse(0.1, 1, 0), 1, 0.02);
}

}  // namespace
}  // namespace quadmul
