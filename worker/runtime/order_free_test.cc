#include "worker/runtime/order_free.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <random>
#include <vector>

namespace quadmul {
namespace {

template <typename Sum>
double InGroups(const std::vector<double>& terms, size_t groups) {
  std::vector<Sum> parts(groups);
  for (size_t i = 0; i < terms.size(); ++i) parts[i % groups].Add(terms[i]);
  Sum all;
  for (const Sum& part : parts) all += part;
  return all.value();
}

TEST(OrderFreeSum, HasTheSameBitsInAnyOrderAndGrouping) {
  std::mt19937_64 random(1);
  for (const int octaves : {1, 60, 200, 2000}) {
    std::vector<double> terms;
    for (int i = 0; i < 300; ++i) {
      const int exponent = static_cast<int>(random() % octaves) - octaves / 2;
      terms.push_back(std::ldexp(std::normal_distribution()(random), exponent));
      // Large terms cancel, which lays bare what became of the small ones.
      if (exponent > 0) terms.push_back(-terms.back());
    }
    const double sum = InGroups<OrderFreeSum>(terms, 1);
    const double norm = InGroups<OrderFreeNorm>(terms, 1);
    for (size_t groups = 1; groups < 20; ++groups) {
      std::ranges::shuffle(terms, random);
      EXPECT_EQ(InGroups<OrderFreeSum>(terms, groups), sum);
      EXPECT_EQ(InGroups<OrderFreeNorm>(terms, groups), norm);
    }
  }
}

TEST(OrderFreeSum, AgreesWithWholeNumbersAtAnyScale) {
  std::mt19937_64 random(2);
  for (int scale = -1074; scale < 950; scale += 37) {
    int64_t exact = 0;
    std::vector<double> terms{std::ldexp(1, scale + 70), -std::ldexp(1, scale + 70)};
    for (int i = 0; i < 100; ++i) {
      const int64_t whole = static_cast<int64_t>(random() >> 20) - (int64_t{1} << 43);
      exact += whole;
      terms.push_back(std::ldexp(whole, scale));
    }
    EXPECT_EQ(InGroups<OrderFreeSum>(terms, 3), std::ldexp(exact, scale)) << scale;
  }
}

TEST(OrderFreeNorm, NeitherOverflowsNorUnderflowsOnTheWay) {
  for (const double unit : {DBL_TRUE_MIN, 0x1p-600, 1.0, 0x1p1020}) {
    EXPECT_EQ(InGroups<OrderFreeNorm>({3 * unit, 0, -4 * unit}, 2), 5 * unit);
  }
  EXPECT_EQ(InGroups<OrderFreeNorm>({}, 1), 0);
  EXPECT_EQ(InGroups<OrderFreeNorm>({DBL_MAX, DBL_MAX}, 1), INFINITY);
}

TEST(OrderFreeSum, PassesOnWhatIsNotFinite) {
  EXPECT_EQ(InGroups<OrderFreeSum>({1, -INFINITY}, 2), -INFINITY);
  EXPECT_EQ(InGroups<OrderFreeNorm>({1, -INFINITY}, 2), INFINITY);
  EXPECT_TRUE(std::isnan(InGroups<OrderFreeSum>({INFINITY, -INFINITY}, 2)));
  EXPECT_TRUE(std::isnan(InGroups<OrderFreeNorm>({1, NAN}, 2)));
}

}  // namespace
}  // namespace quadmul
