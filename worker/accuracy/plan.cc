#include "worker/accuracy/plan.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "worker/accuracy/survey.h"

namespace quadmul {
namespace {

// The share of sigma that skipped products are meant to take. Work falls slowly as it rises, while
// the rest shrinks the result a great deal. It also leaves room for the survey to be off.
constexpr double kAim = 0.7;
constexpr double kMostSkipped = 0.95;

// The time of a flop with blocks of 8, 16, 32 and 64, relative to the first. Larger blocks are no
// faster. From tools/bench.
constexpr double kFlopCosts[Survey::kMerges + 1] = {1, 0.92, 0.8, 0.79};

// A tau at which one product alone could use up `error`.
double ReferenceTau(const ProductSum& sum, Method method, double error) {
  const double by_block = error / std::max(sum.a.norm(), sum.b.norm());
  if (method == Method::kTruncmul) return by_block;
  return method == Method::kSpamm ? error : std::min(error, by_block);
}

int CheapestScale(const Survey& survey, double tau) {
  int best = 0;
  double best_cost = kFlopCosts[0];
  for (int merges = 1; merges <= Survey::kMerges; ++merges) {
    const double cost = kFlopCosts[merges] * survey.Growth(tau, merges);
    if (cost < best_cost) {
      best = merges;
      best_cost = cost;
    }
  }
  return 1 << best;
}

class Planner {
 public:
  Planner(Context& context, const ProductSum& sum, const Accuracy& accuracy, bool symmetric)
      : context_(context),
        sum_(sum),
        symmetric_(symmetric),
        method_(accuracy.tau || accuracy.sigma ? accuracy.method : Method::kExact),
        scale_(accuracy.block_size / kBlockEdge) {}

  Plan Empty() const { return {method_, 0, {{0, INFINITY}, std::max(scale_, 1)}, {}}; }

  Plan ForTau(double tau) {
    if (method_ == Method::kExact) tau = 0;
    if (scale_ == 0) {
      // For an exact product, any tau so low that it keeps nearly everything will do.
      const double reference = tau > 0 ? tau : DBL_MIN;
      const Method method = tau > 0 ? method_ : Method::kTruncmul;
      scale_ = CheapestScale(Survey(context_, sum_.a, sum_.b, method, 1, reference, 1), reference);
    }
    return Prove(tau);
  }

  Plan ForSigma(double sigma, double largest_tau) {
    const double aim = std::min(kAim * sigma / std::abs(sum_.alpha), 1e300);
    const double reference = std::min(ReferenceTau(sum_, method_, aim), largest_tau);
    if (method_ == Method::kExact || aim < 1e-300 || reference < 1e-300) return ForTau(0);
    const auto survey_at = [&](int scale) {
      return Survey(context_, sum_.a, sum_.b, method_, scale, reference, aim);
    };
    Survey survey = survey_at(std::max(scale_, 1));
    if (scale_ == 0) {
      scale_ = CheapestScale(survey, std::min(survey.TauFor(aim), largest_tau));
      if (scale_ > 1 && !survey.SkipsNothing()) survey = survey_at(scale_);
    }

    double tau = std::min(survey.TauFor(aim), largest_tau);
    for (double caution = 0.95; tau > DBL_MIN; caution *= caution * caution) {
      Plan plan = Prove(tau);
      if (plan.tally.bound <= kMostSkipped * sigma) return plan;
      // The sample missed something. Take the bound to be proportional to tau, with growing doubt.
      tau *= caution * std::max(kAim * sigma / plan.tally.bound, 1e-3);
    }
    return Prove(0);
  }

 private:
  Plan Prove(double tau) const {
    const BlockRule rule{RuleOf(method_, tau), scale_};
    Plan plan{method_, tau, rule, TallyProduct(context_, sum_.a, sum_.b, rule, symmetric_)};
    plan.tally.bound *= std::abs(sum_.alpha);
    plan.tally.rounding *= std::abs(sum_.alpha);
    return plan;
  }

  Context& context_;
  const ProductSum& sum_;
  const bool symmetric_;
  const Method method_;
  int scale_;
};

}  // namespace

Plan PlanProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                 bool symmetric) {
  Planner planner(context, sum, accuracy, symmetric);
  if (sum.alpha == 0 || sum.a.norm() == 0 || sum.b.norm() == 0) {
    Plan plan = planner.Empty();
    if (!accuracy.sigma && plan.method != Method::kExact) plan.tau = accuracy.tau.value_or(0);
    return plan;
  }
  if (accuracy.sigma) return planner.ForSigma(*accuracy.sigma, accuracy.tau.value_or(INFINITY));
  return planner.ForTau(accuracy.tau.value_or(0));
}

}  // namespace quadmul
