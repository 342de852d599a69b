// Carries out a product of real matrices whose rule has been chosen, and gathers its bound on the
// way.
#pragma once

#include <optional>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/product_sum.h"
#include "worker/quadtree/product/tally.h"
#include "worker/tile/product_rule.h"

namespace quadmul {

struct ProductOutcome : Outcome {
  Tally tally;
};

// The drop budget is shared among the blocks that terms are `expected` to reach, and those of the
// addends. If more are reached, more than the budget may be dropped.
ProductOutcome Multiply(Context& context, const HomeSum& sum, const ProductRule& rule,
                        Finishing finishing, std::optional<Reach> expected);

// The most that this rank's rows of the result can take. `reached` has the bytes for the blocks
// that terms reach in each of their computed tiles. Not collective.
double OwnResultBytes(Context& context, const HomeSum& sum, const QuadrantMap& reached,
                      bool symmetric);

}  // namespace quadmul
