// Chooses block size and tau for a product, from norms alone.
#pragma once

#include <optional>

#include "worker/accuracy/method.h"
#include "worker/accuracy/tally.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/multiply.h"

namespace quadmul {

// What the caller asks of a product.
struct Accuracy {
  Method method = Method::kHybrid;
  std::optional<double> tau;
  std::optional<double> sigma;
  // Zero lets the plan choose.
  int block_size = 0;
};

struct Plan {
  Method method;
  double tau;
  BlockRule rule;
  // With alpha applied. Its bound is at most sigma.
  Tally tally;
};

// The same on any number of ranks and threads.
Plan PlanProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy, bool symmetric);

}  // namespace quadmul
