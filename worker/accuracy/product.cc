#include "worker/accuracy/product.h"

#include <cfloat>
#include <cmath>
#include <numbers>

#include "worker/accuracy/plan.h"
#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/moduli.h"
#include "worker/quadtree/elementwise/truncate.h"
#include "worker/quadtree/product/factors.h"
#include "worker/quadtree/product/product_parts.h"
#include "worker/quadtree/product/rehearsal.h"
#include "worker/runtime/collectives.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {
namespace {

// The sum as the leaves take it. With alpha as zero, A has no part in it, whatever it holds.
ProductSum Prepared(Context& context, ProductSum sum) {
  const auto zero = [](const Matrix& part) { return Matrix::Zero(part.frame()); };
  if (sum.alpha == 0) sum.a = sum.a.ByParts(zero);
  if (sum.a.blocks() == 0) {
    sum.alpha = 1;
    sum.b = sum.b.ByParts(zero);
  }
  sum = InPlainForm(context, std::move(sum));
  if (sum.pattern) sum.pattern = Moduli(context, *sum.pattern);
  return sum;
}

HomeSum AtHome(Context& context, ProductSum sum, const Accuracy& accuracy) {
  if (const int edge = SquareEdgeOf(accuracy); edge != 0) {
    sum.a = WithSquareTables(context, sum.a, edge, /*right=*/false);
    sum.b = WithSquareTables(context, sum.b, edge, /*right=*/true);
  }
  return {context, sum};
}

ProductFacts FactsOf(const ProductSum& sum, const Accuracy& accuracy, const Plan& plan,
                     const Tally& tally) {
  ProductFacts facts{.method = accuracy.applied(),
                     .tau = plan.tau,
                     .error_bound = tally.bound,
                     .rounding_estimate = tally.rounding,
                     .block_size = plan.rule.edge(),
                     .block_products = tally.work.block_products,
                     .single_flops = tally.work.single_flops,
                     .double_flops = tally.work.double_flops};
  for (const Term& addend : sum.addends) {
    facts.rounding_estimate += 2 * DBL_EPSILON * (std::abs(addend.factor) * addend.matrix.norm());
  }
  facts.rounding_estimate += DBL_EPSILON * std::abs(sum.shift) * std::sqrt(sum.a.rows());
  return facts;
}

struct Computed {
  Outcome outcome;
  ProductFacts facts;
};

// Multiplies by the sample's guess, and again by a proven plan only if the guess misses sigma.
Computed Compute(Context& context, const ProductSum& given, const Accuracy& accuracy,
                 Finishing finishing) {
  const Stopwatch watch;
  const HomeSum sum = AtHome(context, given, accuracy);
  const Planner planner(context, sum, accuracy, finishing.symmetric);
  const auto run = [&](const Plan& plan) {
    if (!finishing.norm_only) context.announce("multiply");
    finishing.drop_budget = accuracy.drop_budget.value_or(plan.drop_budget);
    finishing.round = accuracy.single_precision && accuracy.applied() != Method::kExact;
    return Multiply(context, sum, plan.rule, finishing, plan.reach);
  };
  Plan plan = planner.Guess();
  double plan_seconds = watch.seconds();
  std::optional<ProductOutcome> product = run(plan);

  const bool missed = !planner.RuleStands(product->tally) ||
                      product->tally.bound + product->dropped > accuracy.sigma.value_or(INFINITY);
  if (missed && !accuracy.drop_budget) {
    Tally tally = std::move(product->tally);
    product.reset();
    plan = planner.Prove(plan, std::move(tally)).plan;
    plan_seconds = watch.seconds();
    product = run(plan);
  }
  ProductFacts facts = FactsOf(sum, accuracy, plan, product->tally);
  facts.error_bound += product->dropped;
  facts.result_bytes = product->matrix.bytes();
  facts.plan_seconds = plan_seconds;
  return {*product, facts};
}

// The outcome is zero.
Computed Forecast(Context& context, const ProductSum& given, const Accuracy& accuracy,
                  Finishing finishing) {
  const Stopwatch watch;
  const HomeSum sum = AtHome(context, given, accuracy);
  const bool symmetric = finishing.symmetric;
  const Planner planner(context, sum, accuracy, symmetric);
  const Plan guess = planner.Guess();
  const Tally whole = Rehearse(context, sum, guess.rule, symmetric);
  const auto [plan, tally] = planner.Prove(guess, whole);
  ProductFacts facts = FactsOf(sum, accuracy, plan, tally);
  const auto bytes = static_cast<uint64_t>(OwnResultBytes(context, sum, tally.bytes, symmetric));
  facts.result_bytes = TotalOf(context.runtime(), bytes);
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

// Applies `method`, which takes real sums, to any prepared sum.
Computed ForEachPart(decltype(Compute) method, Context& context, const ProductSum& sum,
                     Accuracy accuracy, Finishing finishing) {
  if (!HasComplexMatrix(sum)) return method(context, sum, accuracy, finishing);
  const ProductSum imaginary_part = ImaginaryPartOf(context, sum);
  if (imaginary_part.a.blocks() > 0 || !imaginary_part.addends.empty()) {
    // The errors of the two parts add in squares.
    constexpr double kShare = kSafeShare / std::numbers::sqrt2;
    if (accuracy.sigma) *accuracy.sigma *= kShare;
    if (accuracy.drop_budget) *accuracy.drop_budget *= kShare;
  }
  // The real part goes first, so that its copy is gone before the result is whole.
  const Computed real = method(context, RealPartOf(context, sum), accuracy, finishing);
  const bool hermitian = finishing.symmetric && !finishing.skew;
  finishing.skew = hermitian;
  const Computed imaginary = method(context, imaginary_part, accuracy, finishing);
  return {JoinParts(real.outcome, imaginary.outcome, hermitian),
          JoinFacts(real.facts, imaginary.facts)};
}

}  // namespace

AccurateProduct MultiplyTo(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                           bool symmetric) {
  context.announce("plan");
  const auto [outcome, facts] =
      ForEachPart(Compute, context, Prepared(context, sum), accuracy, {.symmetric = symmetric});
  return {outcome.matrix, facts};
}

ProductFacts ForecastProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                             bool symmetric) {
  context.announce("plan");
  return ForEachPart(Forecast, context, Prepared(context, sum), accuracy, {.symmetric = symmetric})
      .facts;
}

ProductNorm NormOfProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                          bool symmetric) {
  const auto [outcome, facts] = ForEachPart(Compute, context, Prepared(context, sum), accuracy,
                                            {.symmetric = symmetric, .norm_only = true});
  return {outcome.norm, facts};
}

ProductNorm NormOfCommutator(Context& context, const Matrix& a, const Matrix& b, bool anti,
                             const Accuracy& accuracy) {
  if (a.blocks() == 0 || b.blocks() == 0) return {};
  const auto [outcome, facts] =
      ForEachPart(Compute, context, CommutatorOf(context, a, b, anti), accuracy,
                  {.symmetric = true, .skew = true, .norm_only = true});
  return {outcome.norm, facts};
}

AccurateProduct Commutator(Context& context, const Matrix& a, const Matrix& b,
                           const Accuracy& accuracy) {
  const auto [outcome, facts] =
      ForEachPart(Compute, context, CommutatorOf(context, a, b, /*anti=*/false), accuracy,
                  {.symmetric = true, .skew = true});
  return {outcome.matrix, facts};
}

Outcome Truncate(Context& context, const Matrix& a, double sigma) {
  return DropEntries(context, a, sigma * kSafeShare);
}

}  // namespace quadmul
