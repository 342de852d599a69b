// What becomes of each term of a product. It depends on the factors' values alone.
#pragma once

#include <cmath>
#include <limits>

#include "worker/kernel/kernel.h"
#include "worker/tile/skip_rule.h"

namespace quadmul {

// The paper's rule tests squares of this edge, unless the request names another.
inline constexpr int kLeastSquareEdge = kHalfEdge;

// The sizes in alpha · A · B.
struct ProductScale {
  double alpha;
  // The scales of the factors.
  int a;
  int b;

  // What a product of two words is worth in the result. It may be beyond the range of a double.
  long double unit() const { return std::ldexp(std::abs(static_cast<long double>(alpha)), a + b); }
};

class ProductRule {
 public:
  // Skips terms whose norms multiply to less than `tau`. With a positive `level`, which is at least
  // tau, terms up to a multiple of it run in single precision.
  static ProductRule ByStrips(ProductScale scale, long double tau, long double level);
  // The paper's rule, for squares of this edge, in double precision. The factors must have their
  // tables of squares.
  static ProductRule BySquares(ProductScale scale, int edge, SkipRule skip);

  const ProductScale& scale() const { return scale_; }
  // Holds for any parts of the factors that are made of whole tested blocks.
  SkipRule skip() const { return skip_; }
  bool by_squares() const { return square_edge_ != 0; }
  // That of the tested blocks.
  int edge() const { return by_squares() ? square_edge_ : kBlockEdge; }

  // These are for the leaf, in the scale of the words.
  TermLimits limits() const { return limits_; }
  // A block of the result is not begun for terms in single precision that add up to less.
  float least_sum() const { return least_sum_; }

  // Terms in double precision are summed as (a · fold) · (b · fold), and the sum is multiplied by
  // what is left of alpha. Unless alpha makes up for extreme factors, the folds are 1.
  Widening widening_a() const { return widening_a_; }
  Widening widening_b() const { return widening_b_; }
  double rest_of_alpha() const { return rest_of_alpha_; }
  // What a sum of terms in single precision is worth beside those.
  double single_unit() const { return single_unit_; }

 private:
  explicit ProductRule(ProductScale scale);

  ProductScale scale_;
  SkipRule skip_;
  int square_edge_ = 0;
  TermLimits limits_{std::numeric_limits<float>::min(), 0};
  float least_sum_ = 0;
  Widening widening_a_;
  Widening widening_b_;
  double rest_of_alpha_;
  double single_unit_;
};

}  // namespace quadmul
