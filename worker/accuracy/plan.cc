#include "worker/accuracy/plan.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "worker/accuracy/survey.h"

namespace quadmul {
namespace {

// The share of sigma that the rule is meant to take. Work falls only slowly as it rises, while the
// rest shrinks the result a great deal.
constexpr double kForRule = 0.7;
// What the survey aims at, for skipped blocks and for single precision. Slices then add to the
// first, and the two fall mostly on different blocks.
constexpr double kForSkipping = 0.7;
constexpr double kForRounding = 0.17;
// Slices are skipped below this times tau. The least time is between a quarter and a half.
constexpr double kSliceShare = 0.4;
// A block of the result is not begun for slices that add up to less than this times tau.
constexpr double kRunShare = 3;
// Listing slices takes time, which they repay only if they leave less than this of the arithmetic.
constexpr double kSlicesPayBelow = 0.58;

// The rows that a guess is tried on: this many, or one in kMostStride if that is more.
constexpr uint64_t kTrialRows = 32;
constexpr uint64_t kMostStride = 128;
// The trial may be off by this factor before the product has to be done again.
constexpr double kTrialDoubt = 1.08;
// No more than this goes to dropping before the bound is known, or to the rule at all.
constexpr double kMostShare = 0.9;

// Below this, thresholds would underflow, and nothing is skipped.
constexpr double kLeastUnit = 1e-290;

// A tau at which one product alone could use up `error`.
double ReferenceTau(const ProductSum& sum, Method method, double error) {
  return method == Method::kTruncmul ? error / std::max(sum.a.norm(), sum.b.norm()) : error;
}

// Lowers all thresholds so that a bound of `share` of sigma should come to kForRule. The bound is
// taken to be proportional to them. Returns the factor.
double Tighten(double share, double caution, Plan& plan) {
  const double factor = caution * (share < 1e3 ? kForRule / share : 1e-3);
  plan.tau *= factor;
  plan.rule = plan.rule.Times(factor);
  return factor;
}

// Sets the thresholds by a survey. `unit` is sigma without alpha.
void SetThresholds(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric,
                   double unit, Plan& plan) {
  // The test of single blocks adds little to that of their product, and does not scale with sigma.
  const Method method = plan.method == Method::kHybrid ? Method::kSpamm : plan.method;
  const int width = plan.rule.width;
  const double most_tau = accuracy.tau.value_or(INFINITY);
  const double reference =
      std::max(std::min(ReferenceTau(sum, method, unit), most_tau), kLeastUnit);
  const Survey survey = SurveyProduct(context, sum, {method, width, symmetric, reference, unit});
  const ErrorCurve::Point skipping = survey.skipping.Within(kForSkipping * unit, most_tau);
  plan.tau = skipping.threshold;
  plan.rule.skip = RuleOf(method, plan.tau);
  if (!accuracy.single_precision) return;
  // Half of what skipping cannot use goes to single precision.
  const double allowed = kForRounding * unit + (kForSkipping * unit - skipping.error) / 2;
  // The survey saw the tested blocks, whose norms are about `width` times the stored ones'.
  plan.rule.single_below = survey.rounding.Within(allowed, INFINITY).threshold / (width * width);
}

// `rule` with slices. They are smaller than their blocks, and their sums are longer.
BlockRule Sliced(BlockRule rule) {
  rule.slice_below = kSliceShare * rule.skip.product;
  rule.run_below = kRunShare * rule.skip.product;
  rule.single_below *= 0.5;
  return rule;
}

bool SlicesPay(const WorkCounts& sliced) {
  const double whole =
      2.0 * kBlockEntries * kBlockEdge * static_cast<double>(sliced.block_products);
  return static_cast<double>(sliced.single_flops + sliced.double_flops) < kSlicesPayBelow * whole;
}

}  // namespace

Plan GuessPlan(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric) {
  Plan plan{accuracy.tau || accuracy.sigma ? accuracy.method : Method::kExact};
  plan.rule.width = std::max(accuracy.block_size / kBlockEdge, 1);
  if (!accuracy.sigma && plan.method != Method::kExact) {
    plan.tau = *accuracy.tau;
    plan.rule.skip = RuleOf(plan.method, plan.tau);
  }
  const double sigma = accuracy.sigma.value_or(0);
  if (sigma == 0) return plan;
  const double unit = std::min(sigma / std::abs(sum.alpha), 1 / kLeastUnit);
  if (plan.method != Method::kExact && unit >= kLeastUnit) {
    SetThresholds(context, sum, accuracy, symmetric, unit, plan);
  }

  const RowSample rows(sum.a.rows(), plan.rule.width, kTrialRows, kMostStride);
  const auto try_rule = [&](const BlockRule& rule) {
    return Rehearse(context, sum, rule, symmetric, rows);
  };
  const bool may_slice =
      plan.rule.width == 1 && plan.rule.single_below > 0 && plan.rule.skip.product > 0;
  Tally trial = try_rule(may_slice ? Sliced(plan.rule) : plan.rule);
  if (may_slice && SlicesPay(trial.work)) {
    plan.rule = Sliced(plan.rule);
  } else if (may_slice) {
    trial = try_rule(plan.rule);
  }
  for (;; trial = try_rule(plan.rule)) {
    const double share = std::abs(sum.alpha) * trial.bound * std::sqrt(rows.weight()) / sigma;
    const double factor = share <= kForRule ? 1 : Tighten(share, 1, plan);
    // Only a small step can be trusted without another trial.
    if (factor < 0.6) continue;
    plan.drop_budget =
        sigma * std::min(1 - kTrialDoubt * share * std::pow(factor, 0.9), kMostShare);
    plan.reached_blocks = trial.reached_blocks * rows.weight();
    return plan;
  }
}

bool RuleStands(const ProductSum& sum, const Accuracy& accuracy, const Tally& tally) {
  return !accuracy.sigma || std::abs(sum.alpha) * tally.bound <= kMostShare * *accuracy.sigma;
}

ProvenPlan ProvePlan(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric,
                     Plan plan, Tally tally) {
  if (!accuracy.sigma) return {plan, std::move(tally)};
  const double sigma = *accuracy.sigma;
  for (double caution = 0.95; !RuleStands(sum, accuracy, tally); caution *= caution * caution) {
    // The sample missed something. Doubt grows until the thresholds are zero, and so is the bound.
    Tighten(std::abs(sum.alpha) * tally.bound / sigma, caution, plan);
    tally = Rehearse(context, sum, plan.rule, symmetric);
  }
  plan.drop_budget = (sigma - std::abs(sum.alpha) * tally.bound) * kSafeShare;
  plan.reached_blocks = tally.reached_blocks;
  return {plan, std::move(tally)};
}

}  // namespace quadmul
