#pragma once

#include "worker/kernel/norm_grid.h"

namespace quadmul {

enum class Method { kExact, kTruncmul, kSpamm, kHybrid };

inline SkipRule RuleOf(Method method, double tau) {
  return {.block = method == Method::kTruncmul || method == Method::kHybrid ? tau : 0,
          .product = method == Method::kSpamm || method == Method::kHybrid ? tau : 0};
}

}  // namespace quadmul
