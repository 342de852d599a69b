#include "worker/ordering/rating.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <vector>

namespace quadmul {
namespace {

Rating RatingOf(uint32_t index, const std::vector<uint32_t>& columns,
                const std::vector<double>& values, const Order& order = {}) {
  return RateRow({index, columns, values}, order);
}

TEST(RateRow, CountsThePairsOfStripsAndOfTilesThatAreLargeEnough) {
  // Strips of 1, 1e-3 and 1e-7 in the first tile, and one of 1e-7 in the second.
  for (const double scale : {1.0, -1e-200, 1e200}) {
    std::vector<double> values{1, 1, 1e-3, 1e-9, 1e-7, 1e-7, 0};
    for (double& value : values) value *= scale;
    const Rating rating = RatingOf(0, {0, 15, 16, 31, 40, 600, 2000}, values);
    EXPECT_EQ(rating.entries, 5);
    EXPECT_EQ(rating.strips, 4);
    // The first strip meets all four, the second the first two, and the others only the first.
    EXPECT_EQ(rating.cost, (4 + 2 + 1 + 1) + 3);
  }
}

TEST(RateRow, FollowsTheOrder) {
  std::vector<uint32_t> indices(64);
  for (uint32_t place = 0; place < 64; ++place) indices[place] = place % 4 * 16 + place / 4;
  const std::vector<uint32_t> columns{0, 4, 16, 20, 32, 48};
  const std::vector<double> ones(columns.size(), 1);
  EXPECT_EQ(RatingOf(0, columns, ones).strips, 4);
  EXPECT_EQ(RatingOf(0, columns, ones, Order(indices)).strips, 2);
}

TEST(RateRow, FindsThatABandCostsAsMuchAsABand) {
  for (uint32_t index = 480; index < 550; ++index) {
    std::vector<uint32_t> columns(81);
    std::iota(columns.begin(), columns.end(), index - 40);
    std::vector<double> values;
    values.reserve(columns.size());
    for (uint32_t column : columns)
      values.push_back(std::exp(-0.4 * std::abs(1.0 * column - index)));
    const Rating band = RatingOf(index, columns, values);
    EXPECT_EQ(band.band_cost, band.cost) << "row " << index;
    for (uint32_t& column : columns) column = index + 4 * (column - index);
    const Rating spread = RatingOf(index, columns, values);
    EXPECT_EQ(spread.band_cost, band.cost);
    EXPECT_GT(spread.cost, 4 * band.cost);
  }
}

}  // namespace
}  // namespace quadmul
