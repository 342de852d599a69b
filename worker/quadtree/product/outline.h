// What a product will take, judged from the trees alone. It reads no shape, and so costs little.
#pragma once

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/product_sum.h"
#include "worker/runtime/growing_charge.h"
#include "worker/tile/skip_rule.h"

namespace quadmul {

// Of this rank's rows of the result.
struct Outline {
  GrowingCharge charge;
  // For quadrants of all levels: a rough time, which serves only to share the work.
  QuadrantMap seconds;
  // For tiles: the most that the blocks which terms reach can take.
  QuadrantMap most_bytes;
  // The time for all of it, if the leaves skipped nothing.
  double most_seconds = 0;
};

// With `half`, for the tiles of IsComputedHalf. Not collective.
Outline OutlineProduct(Context& context, const HomeSum& sum, SkipRule rule, bool half);

}  // namespace quadmul
