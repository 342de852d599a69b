// Carries out a product of real matrices whose rule has been chosen, and gathers its bound on the
// way.
#pragma once

#include <cstdint>
#include <vector>

#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/product/product_sum.h"
#include "worker/quadtree/product/row_sample.h"
#include "worker/quadtree/product/tally.h"

namespace quadmul {

struct ProductOutcome : Outcome {
  Tally tally;
};

// The drop budget is shared among the tiles by their blocks: those that products reach, of which
// `reached_blocks` are expected in all, and those of the addends. If more are reached, more than
// the budget may be dropped.
ProductOutcome Multiply(Context& context, const HomeSum& sum, const BlockRule& rule,
                        Finishing finishing, double reached_blocks);

// The tally that Multiply would give, from shapes alone, or the part of it that is in some rows.
Tally Rehearse(Context& context, const HomeSum& sum, const BlockRule& rule, bool symmetric,
               const RowSample& rows = {});

// The stored blocks that this rank's rows of the result take at most. `reached` has the blocks that
// products reach in each of their computed tiles. Not collective.
double OwnResultBlocks(Context& context, const HomeSum& sum, const QuadrantMap& reached,
                       bool symmetric);

}  // namespace quadmul
