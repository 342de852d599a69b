// Carries out a product whose rule has been chosen.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <vector>

#include "worker/quadtree/builder.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"

namespace quadmul {

// alpha · a · b + the addends.
struct ProductSum {
  double alpha;
  Matrix a;
  Matrix b;
  std::vector<Term> addends;
};

// The work for a quadrant of the result, in tested blocks.
struct QuadrantLoad {
  uint64_t products = 0;
  // Those that the products reach.
  uint64_t blocks = 0;
};

// By Quadrant::key, for each quadrant that has products, up to the one that covers the result.
using LoadMap = std::unordered_map<uint64_t, QuadrantLoad>;

struct ProductOutcome : Outcome {
  uint64_t block_products;
};

// The stored blocks that the result takes at most, on this rank and on all, if no task moves.
struct ResultBlocks {
  double own = 0;
  double total = 0;
};
ResultBlocks CountResultBlocks(Context& context, const ProductSum& sum, int scale,
                               const LoadMap& loads, bool symmetric);

// `loads` must have been planned with the same rule and symmetry.
ProductOutcome Multiply(Context& context, const ProductSum& sum, BlockRule rule,
                        const LoadMap& loads, Finishing finishing);

}  // namespace quadmul
