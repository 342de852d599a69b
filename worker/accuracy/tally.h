// The proof: what a rule skips and keeps of a product, from the norms of all blocks.
#pragma once

#include <cstdint>

#include "worker/quadtree/context.h"
#include "worker/quadtree/multiply.h"

namespace quadmul {

struct Tally {
  // ‖a·b − what is computed‖ is at most this, rounding aside.
  double bound = 0;
  // An estimate of the rounding error of a·b.
  double rounding = 0;
  uint64_t products = 0;
  LoadMap loads;
};

// With `symmetric`, for the product computed as one half and its mirror.
Tally TallyProduct(Context& context, const Matrix& a, const Matrix& b, BlockRule rule,
                   bool symmetric);

}  // namespace quadmul
