#include "worker/solvers/density/purifier.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "worker/solvers/spectrum/enclosure.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// Of the way in's error, the share for mapping H onto [0, 1].
constexpr double kMappingShare = 1.0 / 8;
// The spectrum is enclosed to within this share of its width. Half of it would take another, wider
// product, and save a tenth of a step.
constexpr double kSpectrumSlack = 0.06;
constexpr int kMostEnclosingProducts = 16;
// An eigenvalue that lay this share of the gap outside [0, 1] would still not be folded across it.
constexpr double kLeewayShare = 0.4;

// The shares of Budget::solve, where the commutator is expected to give the proof: for the true
// error of a step whose gap has the width 1, over the first gap's width; for the distance from a
// projector; and for measuring the commutator.
constexpr double kTrueErrorShare = 0.8;
constexpr double kDistanceShare = 0.6;
constexpr double kMeasuringShare = 0.3;
// A wider gap than this makes the commutator's proof no closer.
constexpr double kAmpleGap = 0.2;
// The distance's share where the chain must give the proof.
constexpr double kChainDistanceShare = 0.25;
// The commutator's proof is better than the chain's by about this many times the gap's share of the
// spectrum, up to the second figure.
constexpr double kCommutatorGain = 15;
constexpr double kMostCommutatorGain = 2.5;

// The other stages take about as long as this many steps.
constexpr double kProductsBeside = 14;
// Of those, the proof takes the first, and the way out the second if there is an overlap.
constexpr double kProductsOfProof = 1.5;
constexpr double kProductsOfWayOut = 3.5;
// A factor that is this little over its share is not worth another step.
constexpr double kFactorLeeway = 1.1;
// If a bound is over its budget by less than this factor, only the steps are to blame.
constexpr double kNearMiss = 2;
// The steps then aim this much lower than would just do.
constexpr double kRetryMargin = 1.3;
// With a worse factor, it is the cause of a refusal.
constexpr double kUselessFactor = 0.01;
// An end of the spectrum is enclosed to within this share of its distance from the level.
constexpr double kEndSlack = 0.05;

double WidthOf(Interval interval) { return interval.upper - interval.lower; }

}  // namespace

Purifier::Purifier(Algebra& algebra, const Channel& channel, std::optional<uint64_t> occupied,
                   const GapEstimate& estimate, bool persistent)
    : algebra_(algebra),
      channel_(channel),
      occupied_(occupied),
      persistent_(persistent),
      estimate_(estimate),
      least_gap_(DBL_EPSILON * WidthOf(estimate.spectrum) + 1e-100) {}

DensityMethod::WayIn Purifier::PlanWayIn(const Budget& budget) {
  estimate_.gap = std::max(estimate_.gap, least_gap_);
  const double gap = estimate_.gap / std::max(WidthOf(estimate_.spectrum), estimate_.gap);
  channel_.Foresee(algebra_, budget, ExpectedSteps(gap) + kProductsBeside, gap);
  way_in_sigma_ =
      std::min(budget.go_in() * estimate_.gap, budget.sigma * WidthOf(estimate_.spectrum));
  return {kFactorLeeway * budget.prepare(), estimate_.middle, (1 - kMappingShare) * way_in_sigma_};
}

void Purifier::Take(std::vector<Hamiltonian> hamiltonians) {
  const Hamiltonian& h = hamiltonians.front();
  const Interval guess{estimate_.spectrum.lower - h.shift, estimate_.spectrum.upper - h.shift};
  // Slack costs steps once it rivals the distance from the gap to the nearer end.
  const double slack = std::min(kSpectrumSlack * WidthOf(guess),
                                std::max(std::min(-guess.lower, guess.upper), estimate_.gap) / 4);
  // The map may leave out a part of what is proven, which the proof then carries along.
  const double leeway = expects_commutator_ ? std::min(kLeewayShare * estimate_.gap, slack * 2) : 0;
  const Interval proven =
      Enclose(algebra_, h.matrix, guess, slack + leeway, kMostEnclosingProducts);
  const Interval spectrum{
      std::max(proven.lower, std::min(proven.lower + leeway, guess.lower - slack / 4)),
      std::min(proven.upper, std::max(proven.upper - leeway, guess.upper + slack / 4))};
  const double width = std::max(WidthOf(spectrum), 1e-100);
  const auto [x, lost] = algebra_.SymmetricSum(
      {{spectrum.upper / width, algebra_.IdentityLike(h.matrix)}, {-1 / width, h.matrix}},
      kMappingShare * way_in_sigma_ / width);
  mapped_ = {{{x, h.error + lost * width}, h.shift, h.factor_bound},
             spectrum.upper,
             width,
             lost + std::max(spectrum.lower - proven.lower, proven.upper - spectrum.upper) / width,
             {h, proven}};
  resolution_ = 4 * mapped_->image.error + 64 * DBL_EPSILON * width;
}

std::vector<Matrix> Purifier::Solve(const Budget& budget) {
  const MappedHamiltonian& h = mapped_.value();
  proof_ = {};
  seen_.reset();
  if (h.image.factor_bound > kWorstFactor) return {};
  const auto image = [&](double level) {
    return std::clamp(h.ImageOf(level - h.image.shift), 0.0, 1.0);
  };
  const double gap = std::min(estimate_.gap / h.width, 1.0);
  // The chain's proof adds up the errors of all steps, and a step widens the gap by half or so.
  const double steps = 8 + 2 * std::log2(1 / gap);
  const double gain =
      expects_commutator_ ? std::clamp(kCommutatorGain * gap, 1.0, kMostCommutatorGain) : 1;
  PurificationPlan plan{
      .rank = occupied_,
      .middle = image(estimate_.middle),
      .bracket = {image(estimate_.bracket.upper), image(estimate_.bracket.lower)},
      .gap = gap,
      .sigma = std::min(gain * budget.solve() / steps, budget.sigma),
      .distance = budget.solve() * (gain > 1 ? kDistanceShare : kChainDistanceShare),
      .persistent = persistent_ && occupied_};
  plan.steps_after = kProductsOfProof + (channel_.basis->orthonormal() ? 0 : kProductsOfWayOut);
  if (gain > 1 && std::isinf(budget.sigma))
    plan.true_error = kTrueErrorShare * budget.solve() * std::min(gap, kAmpleGap);
  const std::optional<Purified> purified = Purify(algebra_, h.image.matrix, h.excess, plan);
  if (!purified) return {};
  chain_ = purified->bound;
  seen_ = {h.image.shift + h.LevelOf(chain_->gap.upper),
           h.image.shift + h.LevelOf(chain_->gap.lower)};
  return {purified->x};
}

std::vector<Matrix> Purifier::VectorsBeside(Interval gap) const {
  const MappedHamiltonian& h = mapped_.value();
  const std::vector<RitzValue>& values = channel_.lanczos->values();
  std::vector<Matrix> vectors;
  for (const bool occupied : {true, false}) {
    // Temple's bound as the estimates foretell it, as a distance from the gap's far end.
    const auto distance = [&](const RitzValue& ritz) {
      const double image = h.ImageOf(ritz.value - h.image.shift);
      const double room = occupied ? image - gap.lower : gap.upper - image;
      return room > WidthOf(gap) / 2 ? room + std::pow(ritz.residual / h.width, 2) / room
                                     : INFINITY;
    };
    vectors.push_back(
        channel_.lanczos->Vector(std::ranges::min_element(values, {}, distance) - values.begin()));
  }
  return vectors;
}

std::vector<Certificate> Purifier::Certify(const std::vector<Matrix>& solutions,
                                           const Budget& budget) {
  const ProjectorBound& chain = chain_.value();
  const MappedHamiltonian& h = mapped_.value();
  // Errors join states of both sides alike, however many each side has.
  const double middle = h.image.shift + h.LevelOf((chain.gap.lower + chain.gap.upper) / 2);
  double sums[2] = {};
  double weights[2] = {DBL_MIN, DBL_MIN};
  const bool complete = channel_.lanczos->complete();
  for (const RitzValue& ritz : channel_.lanczos->values()) {
    const double weight = complete ? 1 : ritz.weight;
    sums[ritz.value > middle] += weight * std::abs(ritz.value - middle);
    weights[ritz.value > middle] += weight;
  }
  const ProofHints hints{budget.solve(), kMeasuringShare,
                         (sums[0] / weights[0] + sums[1] / weights[1]) / 2,
                         VectorsBeside(chain.gap)};
  proof_ = CertifyProjector(algebra_, h, solutions.front(), chain, hints);
  return {proof_};
}

std::optional<Stage> Purifier::Reconsider(double bound, Budget& budget) {
  if (proof_.homo && proof_.lumo) {
    const double gap = proof_.lumo->lower - proof_.homo->upper;
    const bool is_first = proofs_++ == 0;
    const double solving = proof_.bounds[Stage::kSolve] + proof_.bounds[Stage::kCertify];
    if (is_first && mapped_ && bound < kNearMiss * budget.total &&
        bound - solving < budget.total / 2) {
      budget.total *= budget.solve() / solving / kRetryMargin;
      return Stage::kSolve;
    }
    // Whatever the wrong gap does not explain, the budget must make up for.
    const double excess = bound / budget.total * std::min(gap / estimate_.gap, 1.0);
    budget.total /= std::clamp(1.5 * excess, is_first ? 1.0 : 30.0, 100.0);
    estimate_.bracket = {proof_.homo->lower, proof_.lumo->upper};
    if (occupied_) {
      estimate_.middle = proof_.homo->upper + gap / 2;
      estimate_.gap = gap;
    }
  } else if (!persistent_ || !occupied_) {
    return std::nullopt;
  } else if (seen_) {
    // The errors of the orthonormal basis may have made that gap. They are least near its middle.
    estimate_.bracket = {-INFINITY, INFINITY};
    estimate_.middle = (seen_->lower + seen_->upper) / 2;
    estimate_.gap = std::min(estimate_.gap / 10, WidthOf(*seen_));
  } else {
    // No gap that the errors could have shown is there, unless a fold has hidden it.
    const bool folded = estimate_.bracket.lower > -INFINITY;
    if (!folded && estimate_.gap * budget.total <= least_gap_) return std::nullopt;
    estimate_.gap *= folded ? 0.1 : std::min(budget.total, 1e-4);
    estimate_.bracket = {-INFINITY, INFINITY};
  }
  expects_commutator_ = false;
  return Stage::kPrepare;
}

std::string Purifier::Obstacle(const Certificate& best, double bound) const {
  const Basis& basis = *channel_.basis;
  std::string condition = channel_.problem.overlap_name().Condition(basis.condition());
  if (!best.homo || !best.lumo) {
    if (basis.factor_bound() > kUselessFactor) return condition;
    RefuseGap(occupied_.value_or(0), resolution_ * channel_.unit,
              basis.condition() > kHidingCondition ? condition : "");
  }
  const double largest = std::max(-estimate_.spectrum.lower, estimate_.spectrum.upper);
  return ProjectorObstacle(channel_.problem.overlap_name(), basis.condition(),
                           (best.lumo->lower - best.homo->upper) * channel_.unit,
                           largest * channel_.unit, bound);
}

DensityMethod::WayIn EmptyOrFull::PlanWayIn(const Budget& budget) {
  return {kFactorLeeway * budget.prepare(), level_, kEndSlack * distance_};
}

void EmptyOrFull::Take(std::vector<Hamiltonian> hamiltonians) {
  if (hamiltonians.empty()) return;
  const Hamiltonian& h = hamiltonians.front();
  const Extremes estimate = EstimateExtremes(algebra_, h.matrix, Lanczos::kMostSteps);
  const Extremes proven = ProveExtremes(algebra_, h.matrix, estimate, kEndSlack * distance_);
  const Interval end = TrueLevel(full_ ? proven.greatest : proven.least, h.error, h.factor_bound);
  if (h.factor_bound <= kWorstFactor) end_ = {end.lower + h.shift, end.upper + h.shift};
}

std::vector<Matrix> EmptyOrFull::Solve(const Budget&) {
  if (level_ && !end_) return {};
  return {algebra_.Sum({{full_ ? 1.0 : 0.0, algebra_.IdentityLike(channel_.fock)}})};
}

std::vector<Certificate> EmptyOrFull::Certify(const std::vector<Matrix>&, const Budget&) {
  Certificate proof;
  proof.bounds = {};
  proof.bounds[Stage::kPrepare] = full_ ? channel_.basis->factor_bound() : 0;
  proof.rank = full_ ? channel_.fock.rows() : 0;
  (full_ ? proof.homo : proof.lumo) = end_;
  return {proof};
}

std::string EmptyOrFull::Obstacle(const Certificate&, double bound) const {
  return ProjectorObstacle(channel_.problem.overlap_name(), channel_.basis->condition(), 1, 1,
                           bound);
}

}  // namespace quadmul
