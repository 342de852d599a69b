#include "worker/accuracy/plan.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "worker/quadtree/product/rehearsal.h"

namespace quadmul {
namespace {

// The share of sigma that the rule is meant to take. Work falls only slowly as it rises, while the
// rest shrinks the result a great deal.
constexpr double kForRule = 0.78;
// The sample may be off by this factor before the product has to be done again.
constexpr double kSampleDoubt = 1.08;
// No more than this goes to dropping before the bound is known, or to the rule at all.
constexpr double kMostShare = 0.92;

// With decay, the bound grows about as this power of the level.
constexpr double kSlope = 0.9;
// No step of the search changes the level by more than this factor.
constexpr double kLongestStep = 1e4;
// The search ends once the share is within these factors of its aim: first in a few rows, and then
// in a sample that is large enough to be trusted.
constexpr double kRoughSlack = 3;
constexpr double kFineSlack = 1.13;
// It also ends at a cliff: once a level that is too high is within this factor of one that is not,
// or within the second if that one skips and rounds nothing at all.
constexpr double kCliff = 1.5;
constexpr double kCliffFromZero = 32;

// If rounding is trusted, terms that are this many times larger than usual run in single precision.
// Their true error is then still below that of what is skipped.
constexpr double kTrustedSpan = 30;

// The rough sample has about this many rows of blocks.
constexpr uint64_t kRoughRows = 4;
uint64_t RoughStride(uint64_t rows) { return rows / kRoughRows; }

// The fine one has enough for its bound to be within a few percent. Beyond a hundredth of a large
// matrix they would add little, and a small matrix makes do with fewer.
uint64_t FineStride(uint64_t rows) {
  constexpr uint64_t kWantedRows = 32;
  constexpr uint64_t kFewestRows = 12;
  constexpr uint64_t kMostStride = 127;
  constexpr uint64_t kCheapStride = 9;
  return std::clamp(rows / kWantedRows, std::min(rows / kFewestRows, kCheapStride), kMostStride);
}

// The factor for a level whose bound is `share` of sigma.
double StepFor(double share) {
  const double step = std::pow(kForRule / share, 1 / kSlope);
  return step > 1 / kLongestStep ? std::min(step, kLongestStep) : 1 / kLongestStep;
}

}  // namespace

int SquareEdgeOf(const Accuracy& accuracy) {
  if (accuracy.block_size != 0) return accuracy.block_size;
  const Method method = accuracy.applied();
  const bool papers_rule =
      method == Method::kTruncmul || (method != Method::kExact && !accuracy.sigma);
  return papers_rule ? kLeastSquareEdge : 0;
}

Plan Planner::PlanAt(long double level) const {
  const long double tau = std::min<long double>(level, accuracy_.tau.value_or(INFINITY));
  const auto reported = static_cast<double>(std::min<long double>(tau, DBL_MAX));
  const ProductScale scale{sum_.alpha, sum_.a.scale(), sum_.b.scale()};
  if (SquareEdgeOf(accuracy_) == 0) {
    return {level, reported,
            ProductRule::ByStrips(scale, tau, accuracy_.single_precision ? level : 0)};
  }
  // The test of single blocks adds little to that of their product, and does not scale with sigma.
  const bool by_product = accuracy_.sigma && accuracy_.method == Method::kHybrid;
  const SkipRule skip = RuleOf(by_product ? Method::kSpamm : accuracy_.method, reported);
  return {level, reported, ProductRule::BySquares(scale, SquareEdgeOf(accuracy_), skip)};
}

// Beyond it, one skipped term alone would be over sigma, or nothing more would change.
long double Planner::HighestLevel() const {
  const long double useful =
      accuracy_.method == Method::kTruncmul
          ? 2.0L * std::max(sum_.a.norm(), sum_.b.norm())
          : *accuracy_.sigma / std::abs(static_cast<long double>(sum_.alpha));
  const bool has_singles = accuracy_.single_precision && SquareEdgeOf(accuracy_) == 0;
  return has_singles ? useful : std::min<long double>(useful, accuracy_.tau.value_or(INFINITY));
}

// The result has about as many blocks as the factors, and each skips terms worth a multiple of the
// level that grows with the blocks in a row.
long double Planner::FirstLevel() const {
  const auto blocks = static_cast<double>(std::max(sum_.a.blocks(), sum_.b.blocks()) + 1);
  const double in_a_row = blocks / BlocksAlong(std::max(sum_.a.columns(), sum_.a.rows()) + 1);
  const long double unit = *accuracy_.sigma / std::abs(static_cast<long double>(sum_.alpha));
  const long double level = unit / std::sqrt(blocks) / (1 + in_a_row / 2);
  if (accuracy_.method != Method::kTruncmul) return level;
  return level * std::sqrt(blocks) / std::max({sum_.a.norm(), sum_.b.norm(), DBL_MIN});
}

Planner::Trial Planner::Try(long double level, const RowSample& rows) const {
  const Tally tally = Rehearse(context_, sum_, PlanAt(level).rule, symmetric_, rows);
  return {level,
          tally.bound / *accuracy_.sigma * std::sqrt(rows.weight()),
          {tally.reach.blocks * rows.weight(), tally.reach.bytes * rows.weight()},
          /*final=*/tally.reach.blocks == 0};
}

// Gives a trial whose share is within `slack` of kForRule, or else the best one below that.
Planner::Trial Planner::Search(long double level, long double highest, const RowSample& rows,
                               double slack) const {
  std::optional<Trial> best;
  long double too_high = INFINITY;
  while (true) {
    Trial trial = Try(std::min(level, highest), rows);
    if (trial.share <= kForRule * slack) {
      trial.final = trial.share <= kForRule && (trial.final || trial.level == highest);
      if (trial.final || trial.share >= kForRule / slack) return trial;
      best = trial;
    } else {
      too_high = trial.level;
    }
    level = trial.level * StepFor(trial.share);
    if (!best || std::isinf(too_high)) continue;
    if (too_high <= best->level * (best->share == 0 ? kCliffFromZero : kCliff)) {
      best->final = true;
      return *best;
    }
    // Each step must narrow the bracket by a good part.
    const long double margin = std::pow(too_high / best->level, 0.2L);
    if (level < best->level * margin || level > too_high / margin) {
      level = std::sqrt(best->level * too_high);
    }
  }
}

Plan Planner::Guess() const {
  if (accuracy_.trusts_rounding && accuracy_.single_precision && SquareEdgeOf(accuracy_) == 0) {
    Accuracy in_doubles = accuracy_;
    in_doubles.single_precision = false;
    Plan plan = Planner(context_, sum_, in_doubles, symmetric_).Guess();
    plan.rule = ProductRule::ByStrips(plan.rule.scale(), plan.level, kTrustedSpan * plan.level);
    return plan;
  }
  const bool skips = accuracy_.applied() != Method::kExact;
  if (!accuracy_.sigma) return PlanAt(skips ? *accuracy_.tau : 0);
  if (*accuracy_.sigma == 0) return PlanAt(0);

  const int edge = PlanAt(0).rule.edge();
  const RowSample rough(sum_.a.rows(), edge, RoughStride);
  const RowSample fine(sum_.a.rows(), edge, FineStride);
  long double highest = skips ? HighestLevel() : 0;
  long double level = FirstLevel();
  if (skips && rough.weight() > fine.weight()) {
    const Trial first = Search(level, highest, rough, kRoughSlack);
    level = first.final ? first.level : first.level * StepFor(first.share);
    // Rows that have no terms say nothing of the others.
    if (first.final && first.reach.blocks > 0) highest = level;
  }
  const Trial trial = Search(level, highest, fine, kFineSlack);
  // A small step down needs no other trial. One up could cross a cliff.
  Plan plan = PlanAt(trial.level * std::min(StepFor(trial.share), 1.0));
  const double share = std::min(trial.share, kForRule);
  plan.drop_budget = *accuracy_.sigma * std::min(1 - kSampleDoubt * share, kMostShare);
  plan.reach = trial.reach;
  return plan;
}

bool Planner::RuleStands(const Tally& tally) const {
  return !accuracy_.sigma || tally.bound <= kMostShare * *accuracy_.sigma;
}

ProvenPlan Planner::Prove(Plan plan, Tally tally) const {
  if (!accuracy_.sigma) return {plan, std::move(tally)};
  const double sigma = *accuracy_.sigma;
  for (double caution = 0.95; !RuleStands(tally); caution *= caution * caution) {
    // The sample missed something. Doubt grows until the thresholds are zero, and so is the bound.
    plan = PlanAt(plan.level * caution * StepFor(tally.bound / sigma));
    tally = Rehearse(context_, sum_, plan.rule, symmetric_);
  }
  plan.drop_budget = (sigma - tally.bound) * kSafeShare;
  plan.reach = tally.reach;
  return {plan, std::move(tally)};
}

}  // namespace quadmul
