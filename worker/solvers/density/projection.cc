// The manual's page on the density's error derives each term that is added up here.
#include "worker/solvers/density/projection.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "worker/solvers/density/energy.h"
#include "worker/solvers/density/purification.h"
#include "worker/solvers/spectrum/enclosure.h"

namespace quadmul {
namespace {

// The shares of the budget.
constexpr double kFactorShare = 0.11;
constexpr double kInwardShare = 0.06;
constexpr double kPurifyShare = 0.62;
constexpr double kOutwardShare = 0.2;

// The first iterate: H = Zᵀ·(F − μ·S)·Z with its spectrum reversed onto [0, 1].
struct Start {
  Matrix x;
  // What 0 stands for, and the length of the interval that is mapped.
  double top;
  double width;
  // Of `x`, in H's unit.
  double error;
  // How far that error may have moved an eigenvalue out of [0, 1].
  double excess;

  double ImageOf(double level) const { return (top - level) / width; }
  double LevelOf(double image) const { return top - image * width; }
};

Start MakeStart(Algebra& algebra, const Basis& basis, Approximation shifted,
                const GapEstimate& estimate, const Budget& budget) {
  const Interval guess{estimate.spectrum.lower - estimate.middle,
                       estimate.spectrum.upper - estimate.middle};
  const double sigma = std::min(kInwardShare * budget.total * estimate.gap,
                                budget.sigma * (guess.upper - guess.lower));
  const Approximation h = basis.Inward(std::move(shifted.matrix), sigma * 7 / 8);
  // Slack costs steps once it rivals the distance from the gap to the nearer end.
  const double slack = std::min(0.04 * (guess.upper - guess.lower),
                                std::max(std::min(-guess.lower, guess.upper), estimate.gap) / 4);
  const Interval spectrum = Enclose(algebra, h.matrix, guess, slack, /*most_products=*/16);
  const double width = std::max(spectrum.upper - spectrum.lower, 1e-100);
  const auto [x, lost] = algebra.SymmetricSum(
      {{spectrum.upper / width, algebra.IdentityLike(h.matrix)}, {-1 / width, h.matrix}},
      sigma / width / 8);
  const double shifting = shifted.error * basis.factor_norm() * basis.factor_norm();
  return {x, spectrum.upper, width, h.error + shifting + lost * width, lost};
}

std::optional<Purified> PurifyWithin(Algebra& algebra, const Start& start, uint64_t occupied,
                                     const GapEstimate& estimate, const Budget& budget) {
  const auto image = [&](double level) {
    return std::clamp(start.ImageOf(level - estimate.middle), 0.0, 1.0);
  };
  const double gap = std::min(estimate.gap / start.width, 1.0);
  const double share = kPurifyShare * budget.total;
  // The chain's proof adds up the errors of all steps, and a step widens the gap by half or so.
  const double steps = 8 + 2 * std::log2(1 / gap);
  // The commutator's is about 1 / (2·gap) times the true error, which is far below that sum.
  const double boldness = budget.bold ? std::clamp(15 * gap, 1.0, 2.5) : 1;
  PurificationPlan plan{{image(estimate.bracket.upper), image(estimate.bracket.lower)},
                        gap,
                        std::min(boldness * share / steps, budget.sigma),
                        share * (boldness > 1 ? 0.6 : 0.25)};
  if (boldness > 1 && std::isinf(budget.sigma) && start.x.rows() > kTileEdge) {
    plan.true_error = 0.55 * share * gap;
  }
  std::optional<Purified> purified = Purify(algebra, start.x, start.excess, occupied, plan);
  // Below this, the commutator's proof is the worse one.
  constexpr double kLeastGap = 0.02;
  if (!purified || purified->bound.gap.upper - purified->bound.gap.lower < kLeastGap)
    return purified;

  const Interval proven = purified->bound.gap;
  const auto [product, error] =
      algebra.Product({1, start.x, purified->x}, 0.25 * share * (proven.upper - proven.lower));
  const double commutator = algebra.Asymmetry(product);
  purified->bound.UseCommutator(commutator + 2 * error);
  return purified;
}

// Holds the first iterate's eigenvalues on both sides of its proven gap.
Interval AroundProvenGap(Algebra& algebra, const Start& start, Interval gap, double middle,
                         const Lanczos& lanczos) {
  const std::vector<RitzValue>& values = lanczos.values();
  Interval around{-start.excess, 1 + start.excess};
  for (const bool occupied : {true, false}) {
    // Temple's bound as the estimates foretell it, as a distance from the gap's far end.
    const auto distance = [&](const RitzValue& ritz) {
      const double image = start.ImageOf(ritz.value - middle);
      const double room = occupied ? image - gap.lower : gap.upper - image;
      const bool beyond = room > (gap.upper - gap.lower) / 2;
      return beyond ? room + std::pow(ritz.residual / start.width, 2) / room : INFINITY;
    };
    const size_t best = std::ranges::min_element(values, {}, distance) - values.begin();
    const Interval found = AroundGap(algebra, start.x, gap, lanczos.Vector(best));
    around = {std::max(around.lower, found.lower), std::min(around.upper, found.upper)};
  }
  return around;
}

// Holds the true eigenvalue, less μ, whose counterpart in the first iterate lies in `images`.
Interval TrueLevelOf(const Start& start, Interval images, double factor_bound) {
  return TrueLevel({start.LevelOf(images.upper), start.LevelOf(images.lower)}, start.error,
                   factor_bound);
}

}  // namespace

double Budget::for_factor() const {
  return kFactorShare * total / (kFactorTurns + kFactorStretches);
}

Projection Project(Algebra& algebra, const Basis& basis, const Term& f, uint64_t occupied,
                   const GapEstimate& estimate, const Lanczos& lanczos, const Budget& budget) {
  const double mu = estimate.middle;
  const double eta = basis.factor_bound();
  const auto shift = [&] { return algebra.SymmetricSum({f, {-mu, basis.overlap()}}, 0); };
  Projection result;
  std::optional<Purified> purified;
  double inward = 0;
  {
    const Start start = MakeStart(algebra, basis, shift(), estimate, budget);
    result.resolution = 4 * start.error + 64 * DBL_EPSILON * start.width;
    if (eta > kWorstFactor) return result;
    purified = PurifyWithin(algebra, start, occupied, estimate, budget);
    if (!purified) return result;
    const Interval gap = purified->bound.gap;
    result.seen = {mu + start.LevelOf(gap.upper), mu + start.LevelOf(gap.lower)};
    const Interval around = AroundProvenGap(algebra, start, gap, mu, lanczos);
    result.homo = TrueLevelOf(start, {gap.upper, around.upper}, eta);
    result.lumo = TrueLevelOf(start, {around.lower, gap.lower}, eta);
    inward = start.error / ((gap.upper - gap.lower) * start.width - start.error);
  }
  const double gap = result.lumo.lower - result.homo.upper;
  if (!(gap > 0)) return result;
  // It is 1 if μ lies in the gap.
  const double off_centre = (std::abs(result.homo.upper) + std::abs(result.lumo.lower)) / gap;
  const double purifying = purified->bound.error;
  const double factor = eta * (kFactorTurns * off_centre + kFactorStretches * (1 + purifying));
  result.homo = {result.homo.lower + mu, result.homo.upper + mu};
  result.lumo = {result.lumo.lower + mu, result.lumo.upper + mu};

  // The last products may have what the others have left, and the correction will not need.
  const double for_correction = std::max(1.3 * purified->residual, 0.08 * budget.total);
  const double spent = inward + purifying + factor;
  const double left =
      std::clamp(budget.total - spent - for_correction, kOutwardShare * budget.total / 8,
                 2 * kOutwardShare * budget.total);
  const Approximation d = basis.Outward(std::move(purified->x),
                                        std::min(left, 4 * basis.overlap_norm() * budget.sigma));
  const Approximation corrected = CorrectEnergy(algebra, basis, shift().matrix, d.matrix,
                                                static_cast<double>(occupied), gap, budget.total);
  result.d = corrected.matrix;
  result.error_bound = spent + d.error + corrected.error;
  return result;
}

}  // namespace quadmul
