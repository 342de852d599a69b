// Chooses a product's thresholds, from norms alone. All choices are the same on any number of ranks
// and threads.
#pragma once

#include <optional>

#include "worker/accuracy/method.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/multiply.h"

namespace quadmul {

// Keeps rounding in the sums of the budget from carrying the total past sigma.
inline constexpr double kSafeShare = 1 - 1e-9;

// What the caller asks of a product.
struct Accuracy {
  Method method = Method::kHybrid;
  std::optional<double> tau;
  std::optional<double> sigma;
  // Zero means that of the stored blocks.
  int block_size = 0;
  // Whether sigma may be spent on single precision, for products and for the result's blocks.
  bool single_precision = true;
  // What the result may lose when it is stored, instead of what is left of sigma. Sigma is then
  // only aimed at by the rule, and the product's bound is whatever comes of the two.
  std::optional<double> drop_budget;
};

struct Plan {
  Method method;
  double tau = 0;
  BlockRule rule;
  // What the result may lose when it is stored, and the blocks that this is shared among.
  double drop_budget = 0;
  double reached_blocks = 0;
};

// The plan that a survey expects to meet sigma. Only a tally can tell whether it does.
Plan GuessPlan(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric);

// Whether a plan with this tally leaves enough of sigma to keep its rule.
bool RuleStands(const ProductSum& sum, const Accuracy& accuracy, const Tally& tally);

struct ProvenPlan {
  Plan plan;
  Tally tally;
};

// A plan that is sure to meet sigma, from a guess and its tally. It has the same rule if that
// stands.
ProvenPlan ProvePlan(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric,
                     Plan plan, Tally tally);

}  // namespace quadmul
