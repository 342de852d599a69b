// Chooses a product's thresholds, from norms alone. All choices are the same on any number of ranks
// and threads.
#pragma once

#include <optional>

#include "worker/accuracy/method.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/multiply.h"
#include "worker/quadtree/product/row_sample.h"

namespace quadmul {

// Keeps rounding in the sums of the budget from carrying the total past sigma.
inline constexpr double kSafeShare = 1 - 1e-9;

// The edge of the squares that the paper's rule tests, or zero if strips are tested.
int SquareEdgeOf(const Accuracy& accuracy);

struct Plan {
  // All thresholds rise with it. It is tau, unless the request has a lower one.
  long double level;
  double tau;
  ProductRule rule;
  // What the result may lose when it is stored, and what that is shared among.
  double drop_budget = 0;
  std::optional<Reach> reach;
};

struct ProvenPlan {
  Plan plan;
  Tally tally;
};

// Its arguments must outlive it. The methods that give plans are collective.
class Planner {
 public:
  Planner(Context& context, const HomeSum& sum, const Accuracy& accuracy, bool symmetric)
      : context_(context), sum_(sum), accuracy_(accuracy), symmetric_(symmetric) {}

  // The plan that a sample expects to meet sigma. Only a tally can tell whether it does.
  Plan Guess() const;
  // Whether a plan with this tally leaves enough of sigma to keep its rule.
  bool RuleStands(const Tally& tally) const;
  // A plan that is sure to meet sigma, from a guess and its tally. It has the same rule if that
  // stands.
  ProvenPlan Prove(Plan plan, Tally tally) const;

 private:
  // What a sample of rows expects of a level.
  struct Trial {
    long double level;
    // Of sigma.
    double share;
    Reach reach;
    // Whether a higher level is known to be of no use.
    bool final;
  };

  Plan PlanAt(long double level) const;
  long double HighestLevel() const;
  long double FirstLevel() const;
  Trial Try(long double level, const RowSample& rows) const;
  Trial Search(long double level, long double highest, const RowSample& rows, double slack) const;

  Context& context_;
  const HomeSum& sum_;
  const Accuracy& accuracy_;
  const bool symmetric_;
};

}  // namespace quadmul
