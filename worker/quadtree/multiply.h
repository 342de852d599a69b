// Carries out a product of real matrices whose rule has been chosen, and gathers its bound on the
// way.
#pragma once

#include <cstdint>
#include <vector>

#include "worker/quadtree/builder.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"
#include "worker/quadtree/outline.h"
#include "worker/quadtree/row_sample.h"
#include "worker/quadtree/tally.h"

namespace quadmul {

// alpha · a · b + the addends.
struct ProductSum {
  double alpha;
  Matrix a;
  Matrix b;
  std::vector<Term> addends;
};

struct ProductOutcome : Outcome {
  Tally tally;
};

// The drop budget is shared among the tiles by their blocks: those that products reach, of which
// `reached_blocks` are expected in all, and those of the addends. If more are reached, more than
// the budget may be dropped.
ProductOutcome Multiply(Context& context, const ProductSum& sum, const BlockRule& rule,
                        Finishing finishing, double reached_blocks);

// The tally that Multiply would give, from shapes alone, or the part of it that is in some rows.
Tally Rehearse(Context& context, const ProductSum& sum, const BlockRule& rule, bool symmetric,
               const RowSample& rows = {});

// The `reached_blocks` with which Multiply keeps its budget.
double ReachedBlocks(const Tally& tally, bool symmetric);

// The stored blocks that the result takes at most, on this rank and on all, if no task moves.
struct ResultBlocks {
  double own = 0;
  double total = 0;
};
// `reached` has the blocks that products reach in each computed tile.
ResultBlocks CountResultBlocks(Context& context, const ProductSum& sum, QuadrantMap reached,
                               bool symmetric);

}  // namespace quadmul
