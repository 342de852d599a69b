#include "worker/solvers/density/channel.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// With a gap of this share of the spectrum or more, a job takes about as long as this many
// symmetric products. They cost several times as much as a square of S or F that is within that
// share of the tolerance, and more in inverse proportion to a narrower gap.
constexpr double kWideGap = 0.15;
constexpr double kLeastProducts = 26;
constexpr double kLeastGrowth = 5;
constexpr double kSquareShare = 0.02;
// Up to here, a whole factor may cost a good part of the dense way's time. So the look, which may
// choose that way, makes do with a rough one.
constexpr uint64_t kMostEarlyLookRows = 2200;
constexpr double kLookFactorBound = 0.4;

// The error of the H that is looked at, as a share of its eigenvalues' spread.
constexpr double kLookError = 0.05;

void ForeseeProducts(Algebra& algebra, const DensityProblem& problem, const Budget& budget,
                     double products, double gap) {
  algebra.ForeseeSquares(problem.overlap ? problem.overlap->s : problem.f,
                         kSquareShare * budget.total / std::sqrt(problem.f.rows()), products,
                         kLeastGrowth * std::max(kWideGap / gap, 1.0));
}

// F in the orthonormal basis, with errors that are small beside most eigenvalues' distance from the
// gap. The diagonal tells that distance roughly.
Matrix RoughlyOrthonormal(Algebra& algebra, const Channel& channel, double states) {
  const Basis& basis = *channel.basis;
  std::vector<double> levels = algebra.DiagonalOf(channel.fock);
  const std::vector<double> lengths = algebra.DiagonalOf(basis.overlap());
  for (size_t row = 0; row < levels.size(); ++row) levels[row] /= channel.unit * lengths[row];
  std::ranges::sort(levels);
  const double mu = levels[std::min<size_t>(std::llround(states), levels.size() - 1)];
  const Matrix shifted = channel.Shifted(algebra, mu).matrix;
  const double quartiles = levels[levels.size() * 3 / 4] - levels[levels.size() / 4];
  const double spread =
      std::min(shifted.norm(), quartiles > 0 ? quartiles * std::sqrt(shifted.rows()) : INFINITY);
  const double sigma = shifted.rows() <= Lanczos::kMostSteps ? 0 : kLookError * spread;
  Matrix rough =
      algebra.Sum({{1, basis.Inward(shifted, sigma).matrix}, {mu, algebra.IdentityLike(shifted)}});
  // The Lanczos vectors that are found from it serve until the last attempt.
  algebra.journal().Preserve(rough);
  return rough;
}

}  // namespace

Hamiltonian Channel::GoIn(Algebra& algebra, double shift, double sigma) const {
  auto [shifted, rounding] = Shifted(algebra, shift);
  Approximation h = basis->Inward(std::move(shifted), sigma);
  h.error += rounding * std::pow(basis->factor_norm(), 2);
  return {h, shift, basis->factor_bound()};
}

void Channel::Foresee(Algebra& algebra, const Budget& budget, double products, double gap) const {
  if (gap < kWideGap) ForeseeProducts(algebra, problem, budget, products, gap);
}

void Channel::Look(Algebra& algebra, double states, bool for_gap) {
  lanczos =
      std::make_shared<Lanczos>(algebra.context(), RoughlyOrthonormal(algebra, *this, states));
  for (int steps = Lanczos::kMostSteps / (for_gap ? 4 : 2); steps <= Lanczos::kMostSteps;
       steps *= 2) {
    lanczos->Extend(steps);
    if (!for_gap || FindGap(lanczos->values(), std::llround(states), fock.rows()).clear) break;
  }
  lanczos->Finish();
}

std::vector<Channel> PrepareChannels(Algebra& algebra, const DensityRequest& request,
                                     const Budget& budget) {
  ForeseeProducts(algebra, request.problems.front(), budget, kLeastProducts, kWideGap);
  const bool early = algebra.work_limit().is_set() && request.rows() <= kMostEarlyLookRows;
  std::vector<Channel> channels;
  double size = request.temperature;
  for (const DensityProblem& problem : request.problems) {
    const bool shares = !channels.empty() && SharesOverlap(problem, channels.back().problem);
    const auto basis = shares ? channels.back().basis
                              : std::make_shared<Basis>(algebra, problem.f, problem.overlap);
    if (early) {
      basis->Refine({kLookFactorBound, kLookFactorBound / 8, INFINITY});
    } else {
      basis->Refine(budget.prepare(), budget.sigma);
    }
    channels.push_back({problem, basis, basis->ScaledFock(problem.f)});
    size = std::max(size, channels.back().fock.norm());
  }
  for (Channel& channel : channels) channel.unit = UnitNear(size);
  return channels;
}

}  // namespace quadmul
