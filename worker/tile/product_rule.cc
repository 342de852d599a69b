#include "worker/tile/product_rule.h"

#include <algorithm>
#include <cfloat>
#include <cstdlib>

#include "worker/tile/tile_view.h"

namespace quadmul {
namespace {

// Terms up to this many times the threshold run in single precision. With more, their rounding
// would lower the threshold, and add more terms than double precision costs.
constexpr long double kSingleSpan = 1e5;
// A block whose terms add up to less than this many times the threshold would be dropped anyway.
constexpr long double kLeastSum = 6;

// Beyond this exponent, a · b may leave the range of doubles though alpha · a · b does not.
constexpr int kMostPlainScale = 512;
// Within this one, a float times the unit is a double, unless it is negligible.
constexpr int kMostSingleScale = 870;

float AsLimit(long double size) {
  return static_cast<float>(std::min<long double>(size, std::numeric_limits<float>::max()));
}

}  // namespace

ProductRule::ProductRule(ProductScale scale) : scale_(scale) {
  const int folded = std::abs(scale.a + scale.b) > kMostPlainScale ? std::ilogb(scale.alpha) : 0;
  // As far as it goes, the fold makes the factors alike in size.
  const int of_a =
      std::clamp((scale.b - scale.a + folded) / 2, std::min(folded, 0), std::max(folded, 0));
  widening_a_ = {PowerOfTwo(scale.a), std::ldexp(1.0, of_a)};
  widening_b_ = {PowerOfTwo(scale.b), std::ldexp(1.0, folded - of_a)};
  rest_of_alpha_ = std::ldexp(scale.alpha, -folded);
  single_unit_ = std::ldexp(1.0, scale.a + scale.b + folded);
}

ProductRule ProductRule::ByStrips(ProductScale scale, long double tau, long double level) {
  ProductRule rule(scale);
  const long double per_word = std::ldexp(1.0L, -scale.a - scale.b);
  rule.skip_.product = static_cast<double>(std::min<long double>(tau, DBL_MAX));
  rule.limits_.skip = std::max(rule.limits_.skip, AsLimit(tau * per_word));
  if (std::abs(std::logb(scale.unit())) > kMostSingleScale) return rule;
  rule.limits_.single = AsLimit(kSingleSpan * level * per_word);
  rule.least_sum_ = AsLimit(kLeastSum * tau * per_word);
  return rule;
}

ProductRule ProductRule::BySquares(ProductScale scale, int edge, SkipRule skip) {
  ProductRule rule(scale);
  rule.skip_ = skip;
  rule.square_edge_ = edge;
  return rule;
}

}  // namespace quadmul
