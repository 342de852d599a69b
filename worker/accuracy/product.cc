#include "worker/accuracy/product.h"

#include <cfloat>
#include <cmath>
#include <numbers>

#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/quadtree/product/product_parts.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {
namespace {

// With alpha as zero, A has no part in the sum, whatever it holds.
ProductSum Simplified(const ProductSum& sum) {
  if (sum.alpha != 0) return sum;
  return {1, Matrix::Zero(sum.a.frame()), sum.b, sum.addends};
}

ProductFacts FactsOf(const ProductSum& sum, const Plan& plan, const Tally& tally) {
  ProductFacts facts{.method = plan.method,
                     .tau = plan.tau,
                     .error_bound = std::abs(sum.alpha) * tally.bound,
                     .rounding_estimate = std::abs(sum.alpha) * tally.rounding,
                     .block_size = plan.rule.width * kBlockEdge,
                     .block_products = tally.work.block_products,
                     .single_flops = tally.work.single_flops,
                     .double_flops = tally.work.double_flops};
  for (const Term& addend : sum.addends) {
    facts.rounding_estimate += 2 * DBL_EPSILON * std::abs(addend.factor) * addend.matrix.norm();
  }
  return facts;
}

struct Computed {
  Outcome outcome;
  ProductFacts facts;
};

// Multiplies by the survey's guess, and again by a proven plan only if the guess misses sigma.
Computed Compute(Context& context, const ProductSum& given, const Accuracy& accuracy,
                 Finishing finishing) {
  const Stopwatch watch;
  const HomeSum sum(context, given);
  const auto run = [&](const Plan& plan) {
    if (!finishing.norm_only) context.announce("multiply");
    finishing.drop_budget = accuracy.drop_budget.value_or(plan.drop_budget);
    finishing.round = accuracy.single_precision && plan.method != Method::kExact;
    return Multiply(context, sum, plan.rule, finishing, plan.reached_blocks);
  };
  Plan plan = GuessPlan(context, sum, accuracy, finishing.symmetric);
  double plan_seconds = watch.seconds();
  std::optional<ProductOutcome> product = run(plan);

  const double bound = std::abs(sum.alpha) * product->tally.bound + product->dropped;
  const bool missed =
      !RuleStands(sum, accuracy, product->tally) || bound > accuracy.sigma.value_or(INFINITY);
  if (missed && !accuracy.drop_budget) {
    Tally tally = std::move(product->tally);
    product.reset();
    plan = ProvePlan(context, sum, accuracy, finishing.symmetric, plan, std::move(tally)).plan;
    plan_seconds = watch.seconds();
    product = run(plan);
  }
  ProductFacts facts = FactsOf(sum, plan, product->tally);
  facts.error_bound += product->dropped;
  facts.result_bytes = product->matrix.bytes();
  facts.plan_seconds = plan_seconds;
  return {*product, facts};
}

// The outcome is zero.
Computed Forecast(Context& context, const ProductSum& given, const Accuracy& accuracy,
                  Finishing finishing) {
  const Stopwatch watch;
  const HomeSum sum(context, given);
  const bool symmetric = finishing.symmetric;
  const Plan guess = GuessPlan(context, sum, accuracy, symmetric);
  const auto [plan, tally] = ProvePlan(context, sum, accuracy, symmetric, guess,
                                       Rehearse(context, sum, guess.rule, symmetric));
  ProductFacts facts = FactsOf(sum, plan, tally);
  const auto blocks = static_cast<uint64_t>(OwnResultBlocks(context, sum, tally.blocks, symmetric));
  facts.result_bytes = TotalOf(context.runtime(), blocks) * sizeof(Block);
  facts.plan_seconds = watch.seconds();
  return {{Matrix::Zero(sum.a.frame()), 0, 0}, facts};
}

// The threshold is that of the real part.
ProductFacts JoinFacts(ProductFacts facts, const ProductFacts& imaginary) {
  facts.error_bound = std::hypot(facts.error_bound, imaginary.error_bound);
  facts.rounding_estimate = std::hypot(facts.rounding_estimate, imaginary.rounding_estimate);
  facts.block_products += imaginary.block_products;
  facts.result_bytes += imaginary.result_bytes;
  facts.plan_seconds += imaginary.plan_seconds;
  facts.single_flops += imaginary.single_flops;
  facts.double_flops += imaginary.double_flops;
  return facts;
}

// Applies `method`, which takes real sums, to any sum.
Computed ForEachPart(decltype(Compute) method, Context& context, const ProductSum& given,
                     Accuracy accuracy, Finishing finishing) {
  const ProductSum sum = Simplified(given);
  if (!HasComplexMatrix(given)) return method(context, sum, accuracy, finishing);
  const SumPart imaginary_part = ImaginaryPartOf(context, sum);
  if (!imaginary_part.empty()) {
    // The errors of the two parts add in squares.
    constexpr double kShare = kSafeShare / std::numbers::sqrt2;
    if (accuracy.sigma) *accuracy.sigma *= kShare;
    if (accuracy.drop_budget) *accuracy.drop_budget *= kShare;
  }
  // The real part goes first, so that its copy is gone before the result is whole.
  const Computed real = method(context, RealPartOf(context, sum).sum, accuracy, finishing);
  finishing.skew = finishing.symmetric;
  const Computed imaginary = method(context, imaginary_part.sum, accuracy, finishing);
  return {JoinParts(real.outcome, imaginary.outcome, finishing.symmetric),
          JoinFacts(real.facts, imaginary.facts)};
}

}  // namespace

AccurateProduct MultiplyTo(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                           bool symmetric) {
  context.announce("plan");
  const auto [outcome, facts] =
      ForEachPart(Compute, context, sum, accuracy, {.symmetric = symmetric});
  return {outcome.matrix, facts};
}

ProductFacts ForecastProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                             bool symmetric) {
  context.announce("plan");
  return ForEachPart(Forecast, context, sum, accuracy, {.symmetric = symmetric}).facts;
}

ProductNorm NormOfProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                          bool symmetric) {
  const auto [outcome, facts] =
      ForEachPart(Compute, context, sum, accuracy, {.symmetric = symmetric, .norm_only = true});
  return {outcome.norm, facts};
}

Outcome Truncate(Context& context, const Matrix& a, double sigma) {
  const bool symmetric = IsSymmetric(context, a);
  return Combine(context, {{1, a}}, {.drop_budget = sigma * kSafeShare, .symmetric = symmetric});
}

}  // namespace quadmul
