#pragma once

#include <optional>

#include "worker/tile/skip_rule.h"

namespace quadmul {

enum class Method { kExact, kTruncmul, kSpamm, kHybrid };

inline SkipRule RuleOf(Method method, double tau) {
  return {.block = method == Method::kTruncmul || method == Method::kHybrid ? tau : 0,
          .product = method == Method::kSpamm || method == Method::kHybrid ? tau : 0};
}

// What the caller asks of a product.
struct Accuracy {
  Method method = Method::kHybrid;
  std::optional<double> tau;
  std::optional<double> sigma;
  // Zero leaves the choice to the product.
  int block_size = 0;
  // Whether sigma may be spent on single precision, for terms and for the result's strips.
  bool single_precision = true;
  // What the result may lose when it is stored, instead of what is left of sigma. Sigma is then
  // only aimed at by the rule, and the product's bound is whatever comes of the two.
  std::optional<double> drop_budget;
  // Whether sigma is spent as if rounding to single precision added up at random, as it usually
  // does. The bound still counts its worst case, and so may be far above sigma. Needs a drop
  // budget.
  bool trusts_rounding = false;

  // The method that is applied.
  Method applied() const { return tau || sigma ? method : Method::kExact; }
};

}  // namespace quadmul
