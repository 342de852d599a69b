#include "worker/solvers/density/purification.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "worker/solvers/algebra/probes.h"
#include "worker/solvers/density/finish.h"

namespace quadmul {
namespace {

// Two steps at least double a gap, so this many open one from the last bit.
constexpr int kMostPurifySteps = 250;
// A fold of less than this gains nothing, and lifts the eigenvalues that have converged.
constexpr double kLeastFold = 0.01;
// A full fold makes the iterates reach further, which costs more than its faster convergence saves.
constexpr double kFoldShare = 0.85;

// A product's bound is usually about this many times the true error of what it skips.
constexpr double kLooseness = 12;

// The bounds of the last steps add to their residuals, and so to the proven distance. So a step is
// held to this share of the last residual, or of the distance that is aimed at.
constexpr double kOfResidual = 0.005;
constexpr double kOfDistance = 0.9;
// The share of a step's true error that goes to dropping entries, whose error is exact.
constexpr double kDroppedShare = 0.2;
// A first step whose true error is over this many times its aim is done again.
constexpr double kMostTrueExcess = 1.4;
// It is the first whose bound is this many times that aim.
constexpr double kLeastCheckedBound = 3;
// The residual must come below this share of the distance. One more step costs less than making up
// for a larger one in the energy's correction.
constexpr double kResidualShare = 0.22;
// Small blocks with this share of a residual need not be read. They add to it in squares.
constexpr double kUnreadShare = 0.1;
// A residual is small too while both sides of a narrow gap lie near the same end. The finish's
// errors would close that gap, so it waits for this width.
constexpr double kOpenGap = 0.9;
// Errors alone leave a distance of up to 4.2 times their size.
constexpr double kNoiseGain = 5;
// No later step is taken to cost more than this many times an early one.
constexpr double kMostStepGrowth = 5;

// The step that moves the gap towards the middle of [0, 1], and folds the far end onto the bracket.
Sp2Polynomial NextPolynomial(const PurificationProof& proof, double trace,
                             const PurificationPlan& plan) {
  // Near the end, the trace is made of errors.
  if (proof.HasRank(trace)) return {proof.low_distance() > proof.high_distance()};
  const bool squares = plan.rank ? trace > static_cast<double>(*plan.rank) : plan.middle > 0.5;
  const double fold = squares ? plan.bracket.lower : 1 - plan.bracket.upper;
  return {squares, fold > kLeastFold ? 2 / (2 - kFoldShare * fold) : 1};
}

// The next of the residuals that have been seen. Their logarithms double in two steps.
double ExpectedResidual(const std::vector<double>& seen) {
  const size_t count = seen.size();
  if (count < 3) return INFINITY;
  return seen[count - 2] * std::pow(seen[count - 1] / seen[count - 3], std::numbers::sqrt2);
}

// ‖X − X²‖, if `next` were the polynomial of X exactly.
double ResidualOf(Algebra& algebra, const Matrix& x, double trace, const Matrix& next,
                  Sp2Polynomial p) {
  const double least = std::abs(trace - x.norm() * x.norm()) / std::sqrt(x.rows());
  std::vector<Term> terms{{-1, next}, {p.quadratic() + p.linear(), x}};
  if (p.constant() != 0) terms.push_back({p.constant(), algebra.IdentityLike(x)});
  return algebra.NormOfSymmetricSum(terms, kUnreadShare * least) / std::abs(p.quadratic());
}

// An estimate of ‖result − sum‖ to within `doubt`, where all of its matrices are the same.
double TrueError(Algebra& algebra, const ProductSum& sum, const Matrix& result, double doubt) {
  const auto times = [&](const Matrix& a, const Matrix& columns) {
    return algebra.Product({1, a, columns}, Sigma::Likely(doubt)).matrix;
  };
  const Matrix probes = NormProbes(algebra.context(), result.frame());
  const Matrix image = times(sum.a, probes);
  std::vector<Term> terms{{sum.alpha, times(sum.a, image)}, {-1, times(result, probes)}};
  for (const Term& addend : sum.addends) terms.push_back({addend.factor, image});
  terms.push_back({sum.shift, probes});
  return algebra.Sum(terms).norm();
}

// Chooses each step's accuracy, and runs it.
class Stepper {
 public:
  Stepper(Algebra& algebra, const PurificationPlan& plan) : algebra_(algebra), plan_(plan) {}

  // `gap` is the width of the gap after the step, and `residual` that of the last step.
  Approximation Run(const ProductSum& sum, double gap, double residual) {
    // An error turns the projector in inverse proportion to the gap.
    const double sigma = plan_.sigma * gap;
    const double true_error = plan_.true_error.value_or(0) * gap;
    // The bounds of the last steps add to their residuals, and so to the proven distance.
    const double loose = std::min(looseness_ * true_error,
                                  std::max(kOfResidual * residual, kOfDistance * plan_.distance));
    if (loose <= sigma) return algebra_.SymmetricProduct(sum, sigma);
    Approximation next = algebra_.SymmetricProduct(sum, {loose, kDroppedShare * true_error});
    // An early step may have had nothing to skip.
    if (next.error < kLeastCheckedBound * true_error || std::exchange(checked_, true)) return next;
    const double excess = TrueError(algebra_, sum, next.matrix, true_error / 5) / true_error;
    if (excess < kMostTrueExcess) return next;
    looseness_ /= excess;
    return Run(sum, gap, residual);
  }

 private:
  Algebra& algebra_;
  const PurificationPlan& plan_;
  // It is less where skipped products have one sign, as the first step then shows.
  double looseness_ = kLooseness;
  bool checked_ = false;
};

class Purification {
 public:
  Purification(Algebra& algebra, const Matrix& first, double excess, const PurificationPlan& plan)
      : algebra_(algebra),
        plan_(plan),
        proof_(first.rows(), plan.rank, {-excess, 1 + excess}),
        stepper_(algebra, plan_),
        finish_(std::in_place, algebra, plan.distance, plan.true_error ? INFINITY : plan.sigma,
                plan.true_error ? std::optional(kDroppedShare * *plan.true_error) : std::nullopt),
        x_(first) {}

  std::optional<Purified> Run() {
    const double expected = ExpectedSteps(plan_.gap);
    const double most = plan_.persistent ? kMostPurifySteps : 2 * expected + 14;
    for (int step = 0; step < most && !ended_ && !proof_.Hopeless(); ++step) {
      trace_ = algebra_.Trace(x_);
      const double gap = std::tanh(1.5 * plan_.gap * proof_.Magnification());
      if (finish_ && gap > kOpenGap && finish_->Suits(x_, trace_, ExpectedResidual(residuals_))) {
        TryFinish();
      } else {
        Step(gap, std::max(expected - step, 1.0));
      }
    }
    return result_;
  }

 private:
  // `gap` is about the width of the gap after it.
  void Step(double gap, double steps_left) {
    const Sp2Polynomial p = NextPolynomial(proof_, trace_, plan_);
    ProductSum sum{p.quadratic(), x_, x_, {}, p.constant()};
    if (p.linear() != 0) sum.addends.push_back({p.linear(), x_});
    const Approximation next =
        stepper_.Run(sum, gap, residuals_.empty() ? INFINITY : residuals_.back());
    if (Ends({ResidualOf(algebra_, x_, trace_, next.matrix, p), next.error}, next.matrix)) return;
    algebra_.Foresee(steps_left + plan_.steps_after, std::min(1 / gap, kMostStepGrowth));
    Advance(p, next);
  }

  // If it is too early for the finish, its first product serves for a plain step.
  void TryFinish() {
    Approximation r = finish_.value().Residual(x_);
    if (Ends({r.matrix.norm(), r.error}, x_)) return;
    if (const std::optional<Finished> done = finish_.value().From(x_, r)) {
      const auto& [x, distance] = done->x;
      const auto bound = proof_.Conclude(algebra_.Trace(x), distance, done->largest_residual);
      if (bound) return End(x, bound);
      // The gap is narrower than was thought.
      return finish_.reset();
    }
    const Sp2Polynomial p{NextPolynomial(proof_, trace_, plan_).squares};
    const auto [next, rounding] = algebra_.SymmetricSum({{1, x_}, {p.quadratic(), r.matrix}}, 0);
    Advance(p, {next, r.error + rounding});
  }

  // Notes X's residual, and ends with X if that will do.
  bool Ends(Measured residual, const Matrix& reported) {
    algebra_.Step("purify", residuals_.emplace_back(residual.norm), reported);
    proof_.Measure(residual.bound());
    if (proof_.distance() <= kNoiseGain * residual.error + 64 * DBL_EPSILON) ++steps_in_noise_;
    const bool near =
        proof_.distance() <= plan_.distance && residual.norm <= kResidualShare * plan_.distance;
    if (proof_.HasRank(trace_) && (near || steps_in_noise_ > 2)) End(x_, proof_.Conclude(trace_));
    return ended_;
  }

  void End(const Matrix& x, const std::optional<ProjectorBound>& bound) {
    ended_ = true;
    if (bound) result_ = {x, *bound};
  }

  void Advance(Sp2Polynomial p, const Approximation& next) {
    proof_.Add(p, next.error);
    plan_.bracket = {p(plan_.bracket.lower), p(plan_.bracket.upper)};
    plan_.middle = p(plan_.middle);
    x_ = next.matrix;
  }

  Algebra& algebra_;
  // Its bracket and its middle follow the iterates.
  PurificationPlan plan_;
  PurificationProof proof_;
  Stepper stepper_;
  std::optional<Finish> finish_;
  Matrix x_;
  double trace_ = 0;
  std::vector<double> residuals_;
  int steps_in_noise_ = 0;
  bool ended_ = false;
  std::optional<Purified> result_;
};

}  // namespace

double ExpectedSteps(double gap) { return 3 + 2.2 * std::log2(1 / gap); }

std::optional<Purified> Purify(Algebra& algebra, const Matrix& first, double excess,
                               const PurificationPlan& plan) {
  return Purification(algebra, first, excess, plan).Run();
}

}  // namespace quadmul
