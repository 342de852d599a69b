#include "worker/solvers/series/polynomial.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "common/error.h"

namespace quadmul {
namespace {

Analytic Reciprocal() {
  return {[](long double x) { return 1 / x; },
          [](Interval reach, double) { return reach.lower > 0 ? 1 / reach.lower : INFINITY; }};
}

TEST(Approximate, StatesAnErrorThatHoldsAndIsNearlyReached) {
  for (const double tolerance : {1e-2, 1e-6, 1e-11}) {
    const auto [interval, coefficients, error] = Approximate(Reciprocal(), {1, 31}, tolerance);
    double worst = 0;
    for (int step = 0; step <= 500; ++step) {
      const double angle = std::acos(-1.0) * step / 500;
      double sum = 0;
      for (size_t k = 0; k < coefficients.size(); ++k) sum += coefficients[k] * std::cos(k * angle);
      worst = std::max(worst, std::abs(sum - 1 / (16 + 15 * std::cos(angle))));
    }
    EXPECT_LE(worst, error);
    EXPECT_LE(error, 1.001 * tolerance);
    EXPECT_GE(worst, tolerance / 2);
  }
}

TEST(Approximate, RefusesAnIntervalThatNearlyTouchesAPole) {
  EXPECT_THROW(Approximate(Reciprocal(), {1e-11, 1}, 1e-6), Error);
}

}  // namespace
}  // namespace quadmul
