#include "worker/solvers/density/purification.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>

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
constexpr double kLooseness = 10;

// The step that moves the trace towards the rank, and folds the far end onto the bracket's image.
Sp2Polynomial NextPolynomial(const PurificationProof& proof, double trace, double rank,
                             Interval bracket) {
  // Near the end, the trace is made of errors.
  if (proof.HasRank(trace)) return {proof.low_distance() > proof.high_distance()};
  const bool squares = trace > rank;
  const double fold = squares ? bracket.lower : 1 - bracket.upper;
  return {squares, fold > kLeastFold ? 2 / (2 - kFoldShare * fold) : 1};
}

// ‖X − X²‖, if `next` were the polynomial of X exactly.
double ResidualOf(Algebra& algebra, const Matrix& x, const Matrix& next, const Matrix& identity,
                  Sp2Polynomial p) {
  if (p.stretch == 1) return algebra.Distance(next, x);
  const std::vector<Term> terms{
      {-1, next}, {p.quadratic() + p.linear(), x}, {p.constant(), identity}};
  return algebra.NormOfSymmetricSum(terms) / std::abs(p.quadratic());
}

// An estimate of ‖result − sum‖, where sum.a is sum.b.
double TrueError(Algebra& algebra, const ProductSum& sum, const Matrix& result) {
  const Matrix probes = NormProbes(algebra.context(), result.frame());
  const Matrix image = algebra.ExactProduct(sum.a, probes);
  std::vector<Term> terms{{sum.alpha, algebra.ExactProduct(sum.a, image)},
                          {-1, algebra.ExactProduct(result, probes)}};
  for (const auto& [factor, addend] : sum.addends) {
    terms.push_back({factor, addend.SameAs(sum.a) ? image : algebra.ExactProduct(addend, probes)});
  }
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
    const double aim = plan_.true_error.value_or(0) * gap;
    // The bounds of the last steps add to their residuals, and so to the proven distance.
    const double loose =
        std::min(looseness_ * aim, std::max(0.005 * residual, 0.7 * plan_.distance));
    if (loose <= sigma) return algebra_.SymmetricProduct(sum, sigma);
    Approximation next = algebra_.SymmetricProduct(sum, {loose, 0.5 * aim});
    if (std::exchange(checked_, true)) return next;
    const double excess = TrueError(algebra_, sum, next.matrix) / aim;
    if (excess < 1.4) return next;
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

}  // namespace

std::optional<Purified> Purify(Algebra& algebra, const Matrix& first, double excess, uint64_t rank,
                               const PurificationPlan& plan) {
  const Matrix identity = algebra.IdentityLike(first);
  PurificationProof proof(first.rows(), rank, {-excess, 1 + excess});
  Stepper stepper(algebra, plan);
  Interval bracket = plan.bracket;
  Matrix x = first;
  double residual = INFINITY;
  int steps_in_noise = 0;
  for (int step = 0; step < kMostPurifySteps && !proof.Hopeless(); ++step) {
    const double trace = algebra.Trace(x);
    const Sp2Polynomial p = NextPolynomial(proof, trace, static_cast<double>(rank), bracket);
    ProductSum sum{p.quadratic(), x, x};
    if (p.linear() != 0) sum.addends.push_back({p.linear(), x});
    if (p.constant() != 0) sum.addends.push_back({p.constant(), identity});
    const auto [next, error] =
        stepper.Run(sum, std::tanh(1.5 * plan.gap * proof.Magnification()), residual);
    residual = ResidualOf(algebra, x, next, identity, p);
    algebra.Step("purify", residual, next);

    // The last step serves only to measure X: the distance of its own result is less well known.
    proof.Measure(residual + error);
    // Errors alone leave a distance of up to 4.2 times their size.
    if (proof.distance() <= 5 * error + 64 * DBL_EPSILON) ++steps_in_noise;
    // One more step costs less than making up for a larger residual in the energy's correction.
    const bool near = proof.distance() <= plan.distance && residual <= plan.distance / 4.5;
    if (proof.HasRank(trace) && (near || steps_in_noise > 2)) {
      const std::optional<ProjectorBound> bound = proof.Conclude(trace);
      return bound ? std::optional(Purified{x, *bound, residual}) : std::nullopt;
    }
    proof.Add(p, error);
    bracket = {p(bracket.lower), p(bracket.upper)};
    x = next;
  }
  return std::nullopt;
}

}  // namespace quadmul
