#include "worker/solvers/density/purification.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "worker/solvers/algebra/probes.h"

namespace quadmul {
namespace {

// Two steps at least double a gap, so this many open one from the last bit.
constexpr int kMostPurifySteps = 250;
// A fold of less than this gains nothing, and lifts the eigenvalues that have converged.
constexpr double kLeastFold = 0.01;
// A full fold makes the iterates reach further, which costs more than its faster convergence saves.
constexpr double kFoldShare = 0.9;

// A product's bound is usually about this many times the true error of what it skips.
constexpr double kLooseness = 12;

// The bounds of the last steps add to their residuals, and so to the proven distance. So a step is
// held to this share of the last residual, or of the distance that is aimed at.
constexpr double kOfResidual = 0.005;
constexpr double kOfDistance = 0.9;
// The share of a step's true error that goes to dropping entries, whose error is exact.
constexpr double kDroppedShare = 0.3;
// A first step whose true error is over this many times its aim is done again.
constexpr double kMostTrueExcess = 1.4;
// It is the first whose bound is this many times that aim.
constexpr double kLeastCheckedBound = 3;
// The residual must come below this share of the distance. One more step costs less than making up
// for a larger one in the energy's correction.
constexpr double kResidualShare = 0.22;
// Errors alone leave a distance of up to 4.2 times their size.
constexpr double kNoiseGain = 5;
// The proof and the way out cost about as much as this many steps.
constexpr double kStepsAfter = 6;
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
double ResidualOf(Algebra& algebra, const Matrix& x, const Matrix& next, Sp2Polynomial p) {
  if (p.stretch == 1) return algebra.Distance(next, x);
  const std::vector<Term> terms{
      {-1, next}, {p.quadratic() + p.linear(), x}, {p.constant(), algebra.IdentityLike(x)}};
  return algebra.NormOfSymmetricSum(terms) / std::abs(p.quadratic());
}

// An estimate of ‖result − sum‖, where all of its matrices are the same.
double TrueError(Algebra& algebra, const ProductSum& sum, const Matrix& result) {
  const Matrix probes = NormProbes(algebra.context(), result.frame());
  const Matrix image = algebra.ExactProduct(sum.a, probes);
  std::vector<Term> terms{{sum.alpha, algebra.ExactProduct(sum.a, image)},
                          {-1, algebra.ExactProduct(result, probes)}};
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
    const double excess = TrueError(algebra_, sum, next.matrix) / true_error;
    if (excess < kMostTrueExcess) return next;
    looseness_ /= excess;
    return Run(sum, gap, residual);
  }

  // That of a step once the gap is wide open.
  double LastSigma() const {
    return std::max(plan_.sigma, looseness_ * plan_.true_error.value_or(0));
  }

 private:
  Algebra& algebra_;
  const PurificationPlan& plan_;
  // It is less where skipped products have one sign, as the first step then shows.
  double looseness_ = kLooseness;
  bool checked_ = false;
};

}  // namespace

double ExpectedSteps(double gap) { return 5 + 2.2 * std::log2(1 / gap); }

std::optional<Purified> Purify(Algebra& algebra, const Matrix& first, double excess,
                               const PurificationPlan& given) {
  // Its bracket and its middle follow the iterates.
  PurificationPlan plan = given;
  PurificationProof proof(first.rows(), plan.rank, {-excess, 1 + excess});
  Stepper stepper(algebra, plan);
  Matrix x = first;
  std::vector<double> residuals;
  int steps_in_noise = 0;
  // Whether X will do, given its residual as a product with this error has measured it.
  const auto ends = [&](double trace, double residual, double error) {
    proof.Measure(residual + error);
    if (proof.distance() <= kNoiseGain * error + 64 * DBL_EPSILON) ++steps_in_noise;
    const bool near =
        proof.distance() <= plan.distance && residual <= kResidualShare * plan.distance;
    return proof.HasRank(trace) && (near || steps_in_noise > 2);
  };
  const auto conclude = [&](double trace, double residual) {
    const std::optional<ProjectorBound> bound = proof.Conclude(trace);
    return bound ? std::optional(Purified{x, *bound, residual}) : std::nullopt;
  };

  const double expected = ExpectedSteps(plan.gap);
  const double most = plan.persistent ? kMostPurifySteps : 2 * expected + 10;
  bool has_measured = false;
  for (int step = 0; step < most && !proof.Hopeless(); ++step) {
    const double trace = algebra.Trace(x);
    // The last iterate is only measured: the distance of its square would be less well known.
    if (ExpectedResidual(residuals) <= kResidualShare * plan.distance &&
        !std::exchange(has_measured, true)) {
      const auto [residual, error] = algebra.NormOfSymmetricProduct(
          {1, x, x, {{-1, x}}}, std::min(kOfDistance * plan.distance, stepper.LastSigma()));
      algebra.Step("purify", residual, x);
      if (ends(trace, residual, error)) return conclude(trace, residual);
    }
    const Sp2Polynomial p = NextPolynomial(proof, trace, plan);
    ProductSum sum{p.quadratic(), x, x, {}, p.constant()};
    if (p.linear() != 0) sum.addends.push_back({p.linear(), x});
    const double gap = std::tanh(1.5 * plan.gap * proof.Magnification());
    const auto [next, error] =
        stepper.Run(sum, gap, residuals.empty() ? INFINITY : residuals.back());
    const double residual = residuals.emplace_back(ResidualOf(algebra, x, next, p));
    algebra.Step("purify", residual, next);
    if (ends(trace, residual, error)) return conclude(trace, residual);
    algebra.Foresee(std::max(expected - step, 1.0) + kStepsAfter,
                    std::min(1 / gap, kMostStepGrowth));

    proof.Add(p, error);
    plan.bracket = {p(plan.bracket.lower), p(plan.bracket.upper)};
    plan.middle = p(plan.middle);
    x = next;
  }
  return std::nullopt;
}

}  // namespace quadmul
