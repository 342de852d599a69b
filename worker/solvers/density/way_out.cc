#include "worker/solvers/density/way_out.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <span>
#include <utility>

#include "worker/quadtree/elementwise/mask.h"
#include "worker/solvers/density/energy.h"
#include "worker/solvers/density/energy_weighted.h"
#include "worker/solvers/density/residuals.h"

namespace quadmul {
namespace {

// At a tighter tolerance, the band energy is as good without its correction as it is with it here.
constexpr double kLeastCorrectedTolerance = 1e-5;
// The share of the way out that is kept for the corrections of the energy and of the trace.
constexpr double kCorrectionShare = 0.08;
// The bounds of the products that estimate D's residuals, as a share of D's.
constexpr double kResidualPrecision = 0.1;

// States that lie this many times the temperature above μ are empty.
constexpr double kThermalReach = 30;

// The places of D that the request and the report read. They are symmetric.
Matrix PlacesNeeded(Context& context, const Matrix& pattern, const DensityProblem& problem) {
  const Matrix both = WithMirroredPlaces(context, pattern);
  return UnionOf(context, UnionOf(context, both, problem.overlap.value().s), problem.f);
}

// Adds the same multiple of I to each density, so that their weighted trace is `count`.
void CorrectCount(Algebra& algebra, std::span<Outgone> all, double count) {
  double lack = count;
  double room = 0;
  for (const Outgone& one : all) {
    const double weight = one.channel->problem.weight;
    lack -= weight * algebra.TraceProduct(one.d.matrix, one.basis.overlap());
    room += weight * algebra.Trace(one.basis.overlap());
  }
  for (Outgone& one : all) {
    const Matrix& s = one.basis.overlap();
    const auto [counted, rounding] =
        algebra.SymmetricSum({{1, one.d.matrix}, {lack / room, algebra.IdentityLike(s)}}, 0);
    one.d.matrix = counted;
    one.proof.bounds[Stage::kGoOut] +=
        std::abs(lack / room) * s.norm() + one.basis.overlap_norm() * rounding;
  }
}

std::optional<Interval> InUnit(const std::optional<Interval>& levels, double unit) {
  return levels ? std::optional(Interval{levels->lower * unit, levels->upper * unit})
                : std::nullopt;
}

}  // namespace

std::vector<Outgone> GoOut(Algebra& algebra, const DensityRequest& request,
                           std::vector<Solution> solutions, std::optional<double> count,
                           const Budget& left, double tolerance) {
  std::vector<Outgone> all;
  for (auto& [channel, basis, x, proof] : std::exchange(solutions, {})) {
    const bool has_gap = proof.homo && proof.lumo;
    const bool corrects_energy = has_gap && tolerance >= kLeastCorrectedTolerance;
    std::optional<Matrix> places;
    if (request.pattern && !basis.orthonormal() && !corrects_energy && !request.energy_weighted) {
      places = PlacesNeeded(algebra.context(), *request.pattern, channel->problem);
    }
    const double for_correction = kCorrectionShare * left.total;
    // In the basis' scale, each of the two products is then within the sigma that was asked for.
    const double sigma =
        std::min(left.total - for_correction, 4 * basis.overlap_norm() * left.sigma);
    Outgone& one = all.emplace_back(
        Outgone{channel, basis, basis.Outward(std::move(x), sigma, places), proof});
    double& bound = one.proof.bounds[Stage::kGoOut] = one.d.error;
    if (!has_gap) continue;

    const auto rank = static_cast<double>(proof.rank.value());
    const EnergyProblem problem{basis, channel->Shifted(algebra, proof.levels.shift).matrix, rank,
                                proof.lumo->lower - proof.homo->upper, corrects_energy};
    const double room = std::max(left.total - bound, for_correction);
    const auto [corrected, change] = CorrectEnergy(algebra, problem, one.d.matrix, tolerance, room);
    one.d.matrix = corrected;
    bound += change;
  }
  if (count) CorrectCount(algebra, all, *count);
  return all;
}

DensityMatrix Describe(Algebra& algebra, const DensityRequest& request, const Outgone& outgone,
                       const Budget& budget) {
  const auto& [channel, basis, d, proof] = outgone;
  const DensityProblem& problem = channel->problem;
  const double unit = channel->unit;
  const double error = proof.bounds.sum();
  const auto rows = static_cast<double>(request.rows());
  DensityMatrix result{basis.Scaled(d.matrix), proof.bounds, InUnit(proof.homo, unit),
                       InUnit(proof.lumo, unit), proof.rank.value_or(0)};
  result.entropy = proof.entropy;
  result.factor_residual = basis.factor_residual();
  if (request.keep_factor && basis.has_new_factor()) result.prepared = basis.Prepared();

  // In the basis' scale, no term of these sums overflows unless they do.
  result.trace = algebra.TraceProduct(d.matrix, basis.overlap());
  result.band_energy = algebra.TraceProduct(d.matrix, channel->fock);
  const double fock_gain = std::pow(basis.factor_norm(), 2) / (1 - basis.factor_bound());
  const double size = channel->fock.norm() / unit;
  result.norm_of_levels = std::min(fock_gain * channel->fock.norm(), DBL_MAX);
  const double miscount =
      proof.rank ? std::abs(result.trace - *proof.rank) : error * std::sqrt(rows);
  result.band_energy_bound =
      unit * (std::min(error * fock_gain * size, error * std::min(proof.levels.norm, DBL_MAX) +
                                                     std::abs(proof.levels.shift) * miscount) +
              4 * DBL_EPSILON * d.matrix.norm() * size);

  if (request.energy_weighted) {
    const double largest = unit * std::min(proof.levels.largest, fock_gain * size);
    // W's products are held to the energies near the gap, and not to those of far states.
    double level = std::abs(proof.mu) * unit + kThermalReach * request.temperature;
    if (proof.homo && proof.lumo)
      level = unit * std::max(std::abs(proof.homo->upper), proof.lumo->lower - proof.homo->upper);
    if (level == 0) level = channel->fock.norm() / std::sqrt(rows + 1);
    const double sigma = std::min(budget.total / 4, 4 * budget.sigma) * std::min(level, largest);
    const WeightingProblem weighting{basis, channel->fock, {d.matrix, error}, largest, sigma};
    Approximation w =
        proof.rank ? WeighProjector(algebra, weighting) : WeighDensity(algebra, weighting, {});
    result.energy_weighted = {basis.Scaled(w.matrix), w.error};
  }

  std::vector<Matrix> factors = d.factors.empty() ? std::vector{result.d} : d.factors;
  if (const std::optional<Matrix> w = d.factors.empty() ? std::nullopt : basis.Scaling()) {
    factors.insert(factors.begin(), *w);
    factors.push_back(*w);
  }
  // Where the basis functions differ in length, no norm tells which entries count.
  const double precision =
      basis.Scaling() ? 0 : kResidualPrecision * error / std::sqrt(rows + 1) / basis.condition();
  const Residuals residuals(algebra,
                            problem.overlap ? std::optional(problem.overlap->s) : std::nullopt,
                            factors, precision);
  if (request.temperature == 0) result.idempotency_residual = residuals.Idempotency();
  result.commutator_residual = residuals.Commutator(problem.f);
  return result;
}

}  // namespace quadmul
