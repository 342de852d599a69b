#include "worker/accuracy/product.h"

#include <cfloat>
#include <cmath>

#include "worker/quadtree/combine.h"
#include "worker/quadtree/measure.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {
namespace {

// Keeps rounding in the sums of the budget from carrying the total past sigma.
constexpr double kSafeShare = 1 - 1e-9;

struct Planned {
  Plan plan;
  ProductFacts facts;
};

Planned MakePlan(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                 bool symmetric) {
  const Stopwatch watch;
  Plan plan = PlanProduct(context, sum, accuracy, symmetric);
  ProductFacts facts{plan.method,
                     plan.tau,
                     plan.tally.bound,
                     plan.tally.rounding,
                     plan.rule.scale * kBlockEdge,
                     plan.tally.products};
  for (const Term& addend : sum.addends) {
    facts.rounding_estimate += 2 * DBL_EPSILON * std::abs(addend.factor) * addend.matrix.norm();
  }
  facts.plan_seconds = watch.seconds();
  return {std::move(plan), facts};
}

}  // namespace

AccurateProduct MultiplyTo(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                           bool symmetric) {
  context.announce("plan");
  auto [plan, facts] = MakePlan(context, sum, accuracy, symmetric);
  context.announce("multiply");
  const double left = accuracy.sigma ? (*accuracy.sigma - facts.error_bound) * kSafeShare : 0;
  const ProductOutcome outcome = Multiply(context, sum, plan.rule, plan.tally.loads,
                                          {.drop_budget = left, .symmetric = symmetric});
  facts.error_bound += outcome.dropped;
  facts.block_products = outcome.block_products;
  facts.result_bytes = outcome.matrix.bytes();
  return {outcome.matrix, facts};
}

ProductFacts ForecastProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                             bool symmetric) {
  context.announce("plan");
  auto [plan, facts] = MakePlan(context, sum, accuracy, symmetric);
  const auto blocks = CountResultBlocks(context, sum, plan.rule.scale, plan.tally.loads, symmetric);
  facts.result_bytes = static_cast<uint64_t>(blocks.total) * sizeof(Block);
  return facts;
}

ProductNorm NormOfProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                          bool symmetric) {
  const auto [plan, facts] = MakePlan(context, sum, accuracy, symmetric);
  const Finishing finishing{.symmetric = symmetric, .norm_only = true};
  return {Multiply(context, sum, plan.rule, plan.tally.loads, finishing).norm, facts};
}

Outcome Truncate(Context& context, const Matrix& a, double sigma) {
  const bool symmetric = IsSymmetric(context, a);
  return Combine(context, {{1, a}}, {.drop_budget = sigma * kSafeShare, .symmetric = symmetric});
}

}  // namespace quadmul
