// The manual's page on the density's error derives each term that is added up here.
#include "worker/solvers/density/thermal.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/basis/basis.h"
#include "worker/solvers/density/fermi.h"
#include "worker/solvers/density/filling.h"
#include "worker/solvers/density/potential_shift.h"
#include "worker/solvers/series/expansion.h"
#include "worker/solvers/spectrum/extremes.h"
#include "worker/solvers/spectrum/lanczos.h"

namespace quadmul {
namespace {

// The share of the error in the orthonormal basis that goes to the factor, and as much to the way
// in. The series gets what they leave.
constexpr double kBasisShare = 0.07;
// The share of the whole error for the way out of that basis.
constexpr double kWayOutShare = 0.15;

// The spectrum's width over kT. The series has about four times as many terms.
constexpr double kMostSharpness = 4e4;

std::string DescribeSharpness(double sharpness) {
  return Cat("the eigenvalues span about ", Roughly(sharpness), " times the temperature");
}

// One problem: a k-point, or a spin.
struct Channel {
  // Channels with the same S share it.
  std::shared_ptr<Basis> basis;
  // In the basis' scale, and in a unit near the temperature.
  Matrix f;
  double weight;
};

std::vector<Channel> ChannelsOf(Algebra& algebra, const std::vector<DensityProblem>& problems,
                                double unit, double tolerance) {
  std::vector<Channel> channels;
  for (const DensityProblem& problem : problems) {
    const bool shares = !channels.empty() && SharesBasis(problem, problems[channels.size() - 1]);
    const auto basis = shares
                           ? channels.back().basis
                           : std::make_shared<Basis>(algebra, problem.f, problem.s, problem.factor);
    basis->Refine(std::min(tolerance / 100, 1e-3), INFINITY);
    channels.push_back(
        {basis, algebra.Sum({{1 / unit, basis->ScaledFock(problem.f)}}), problem.weight});
  }
  return channels;
}

// The sum of term(k) over the channels, with their weights.
template <typename Summand>
double WeightedSum(const std::vector<Channel>& channels, const Summand& term) {
  double sum = 0;
  for (size_t k = 0; k < channels.size(); ++k) sum += channels[k].weight * term(k);
  return sum;
}

// What an attempt expects. Wrong values cost time, never accuracy.
struct Expectation {
  double mu;
  // How far μ may be off.
  double doubt;
  // For each channel. Empty if μ is given.
  std::vector<Occupations> occupations;
};

// What the levels foretell, with a margin.
Occupations OccupationsOf(const Levels& levels, const Fermi& fermi, double weight) {
  const auto soft = [&](double level) { return fermi(level) * (1 - fermi(level)); };
  const double squares = SumOver(levels, [&](double level) { return soft(level) * soft(level); });
  return {weight, 0, std::max(0.97 * SumOver(levels, soft), 0.0),
          1.1 * std::sqrt(std::max(squares, 0.0))};
}

Expectation Expect(Algebra& algebra, const std::vector<Channel>& channels,
                   const Ensemble& ensemble) {
  if (ensemble.mu) return {*ensemble.mu, 0};
  const double kt = ensemble.temperature;
  std::vector<Levels> each;
  Levels all;
  // The estimates lie about this far apart, so only a warmer distribution sees their density.
  double spacing = 0;
  for (const auto& [basis, f, weight] : channels) {
    const double rows = static_cast<double>(f.rows());
    const std::vector<RitzValue> values = RitzValuesOf(
        algebra, basis->Inward(f, 0.1 * kt * std::sqrt(rows)).matrix, Lanczos::kMostSteps / 2);
    const bool complete = values.size() == f.rows();
    Levels& levels = each.emplace_back();
    for (const RitzValue& ritz : values) {
      levels.push_back({ritz.value, complete ? 1 : ritz.weight * rows});
    }
    AddLevels(levels, weight, all);
    if (complete) continue;
    spacing = std::max(spacing, (levels.back().value - levels.front().value) / 60);
  }
  const Fermi warm{std::max(kt, spacing / 3), FindMu(all, kt, ensemble.occupied)};
  Expectation expected{warm.mu, spacing + kt};
  for (size_t k = 0; k < channels.size(); ++k) {
    Occupations one = OccupationsOf(each[k], warm, channels[k].weight);
    one.softness *= kt / warm.temperature;
    one.spread *= std::sqrt(kt / warm.temperature);
    expected.occupations.push_back(one);
  }
  return expected;
}

// H = Zᵀ·(F − μ·S)·Z for the expected μ.
struct Orthonormal {
  Approximation h;
  // Holds its eigenvalues.
  Interval spectrum;
  Levels levels;

  double width() const { return spectrum.upper - spectrum.lower; }
};

// `inner` is the error that the occupations may have.
Orthonormal Examine(Algebra& algebra, const Channel& channel, double kt, double mu, double inner) {
  const Basis& basis = *channel.basis;
  const Approximation shifted = algebra.SymmetricSum({{1, channel.f}, {-mu, basis.overlap()}}, 0);
  Approximation h = basis.Inward(shifted.matrix, kBasisShare * inner * 4 * kt);
  h.error += shifted.error * std::pow(basis.factor_norm(), 2);
  const Extremes estimate = EstimateExtremes(algebra, h.matrix);
  const double span = estimate.greatest.lower - estimate.least.upper;
  if (span > kMostSharpness * kt) {
    throw Error(Code::kInvalidArgument,
                Cat(DescribeSharpness(span / kt), ", and the limit is ", kMostSharpness,
                    "; raise the temperature, or leave it out if there is a gap"));
  }
  const double slack = 0.02 * span + kt;
  const Interval proven = ProveExtremes(algebra, h.matrix, estimate, slack).all();
  const Interval spectrum{proven.lower - kt, proven.upper + kt};
  Orthonormal result{h, spectrum};

  // The levels need only find μ, and errors mostly cancel in traces.
  const Fermi central{kt, (spectrum.lower + spectrum.upper) / 2};
  const double tail = inner / std::sqrt(h.matrix.rows()) / 3;
  const size_t terms = Approximate(central.AsAnalytic(), spectrum, tail).coefficients.size();
  result.levels = LevelsOf(algebra, h.matrix, spectrum, static_cast<int>(terms),
                           10 * inner * std::min(4 * kt / result.width(), 1.0));
  return result;
}

Occupations MeasureOccupations(Algebra& algebra, const Matrix& x, const Occupations& guess,
                               double error) {
  const double trace = algebra.Trace(x);
  const auto [soft, unseen] = algebra.SymmetricProduct(
      {-1, x, x, {{1, x}}}, std::max(guess.spread / 20, std::min(error, 0.1)));
  return {guess.weight, trace, trace - std::pow(x.norm(), 2), soft.norm() + unseen, error};
}

// Adds the same multiple of I to each density, so that they hold `occupied` states.
void CorrectCount(Algebra& algebra, const std::vector<Channel>& channels, double occupied,
                  std::vector<DensityMatrix>& densities) {
  const auto overlap = [&](size_t k) { return channels[k].basis->overlap(); };
  const double count = WeightedSum(
      channels, [&](size_t k) { return algebra.TraceProduct(densities[k].d, overlap(k)); });
  const double lack = (occupied - count) /
                      WeightedSum(channels, [&](size_t k) { return algebra.Trace(overlap(k)); });
  for (size_t k = 0; k < channels.size(); ++k) {
    const auto [counted, rounding] =
        algebra.SymmetricSum({{1, densities[k].d}, {lack, algebra.IdentityLike(overlap(k))}}, 0);
    densities[k].d = counted;
    densities[k].error_bound +=
        std::abs(lack) * overlap(k).norm() + channels[k].basis->overlap_norm() * rounding;
  }
}

struct Attempted {
  Densities result;
  double error_bound = 0;
  Expectation learnt;
  // The widest spectrum over kT.
  double sharpness = 0;
};

Attempted AttemptThermal(Algebra& algebra, const std::vector<Channel>& channels,
                         const Ensemble& ensemble, const Expectation& expected, double aim,
                         bool energy_weighted) {
  const double kt = ensemble.temperature;
  const uint64_t rows = channels.front().f.rows();
  // The error that the occupations may have.
  const auto affordable = [&](const Expectation& known) {
    const double budget = std::min((1 - kWayOutShare) * aim, 0.1);
    return ensemble.mu ? budget : AffordableError(known.occupations, rows, budget);
  };
  double inner = affordable(expected);
  const double factor_gain =
      kFactorTurns + kFactorStretches + kFactorTurns * expected.doubt / (2 * kt);

  std::vector<std::optional<Orthonormal>> examined;
  Levels levels;
  for (const Channel& channel : channels)
    channel.basis->Refine(kBasisShare * inner / factor_gain, INFINITY);
  for (const Channel& channel : channels) {
    examined.emplace_back(Examine(algebra, channel, kt, expected.mu, inner));
    AddLevels(examined.back()->levels, channel.weight, levels);
  }
  const Fermi fermi{kt, ensemble.mu ? 0 : FindMu(levels, kt, ensemble.occupied)};
  const double mu = expected.mu + fermi.mu;

  Attempted attempt{.learnt = {mu, kt / 10}};
  attempt.result.chemical_potential = mu;
  attempt.result.entropy =
      std::max(SumOver(levels, [&](double e) { return fermi.Entropy(e); }), 0.0);
  for (size_t k = 0; k < channels.size(); ++k) {
    attempt.learnt.occupations.push_back(
        OccupationsOf(examined[k]->levels, fermi, channels[k].weight));
  }
  inner = affordable(attempt.learnt);
  std::vector<DensityMatrix>& densities = attempt.result.each;
  std::vector<Occupations> found;
  for (size_t k = 0; k < channels.size(); ++k) {
    const Basis& basis = *channels[k].basis;
    const Orthonormal own = std::exchange(examined[k], std::nullopt).value();
    const double eta = basis.factor_bound() <= kWorstFactor ? basis.factor_bound() : INFINITY;
    const double spent =
        own.h.error / (4 * kt) + kFactorTurns * eta * (1 + std::abs(fermi.mu) / (2 * kt));
    const Approximation x = Expand(algebra, own.h.matrix, own.spectrum, fermi.AsAnalytic(),
                                   std::max(0.97 * inner - spent, inner / 4));
    const double error = x.error + spent;
    if (!ensemble.mu) {
      found.push_back(MeasureOccupations(algebra, x.matrix, attempt.learnt.occupations[k], error));
    }
    attempt.sharpness = std::max(attempt.sharpness, own.width() / kt);

    const Approximation d = basis.Outward(x.matrix, 0.6 * kWayOutShare * aim);
    densities.push_back({d.matrix, error + kFactorStretches * eta * (1 + x.error) + d.error});
    if (!energy_weighted) continue;
    const double sigma = aim / 8 * std::min(own.width(), std::abs(mu) + 30 * kt);
    const ProductSum held{1, x.matrix, own.h.matrix, {{expected.mu, x.matrix}}};
    densities.back().energy_weighted =
        basis.Outward(algebra.SymmetricProduct(held, sigma).matrix, sigma).matrix;
  }
  if (!ensemble.mu) {
    const std::vector<double> shifts = ShiftBounds(found, rows, ensemble.occupied);
    for (size_t k = 0; k < channels.size(); ++k) densities[k].error_bound += shifts[k];
    CorrectCount(algebra, channels, ensemble.occupied, densities);
  }
  for (const DensityMatrix& density : densities) {
    const double bound = std::isnan(density.error_bound) ? INFINITY : density.error_bound;
    attempt.error_bound = std::max(attempt.error_bound, bound);
  }
  return attempt;
}

std::string ThermalObstacle(const std::vector<Channel>& channels, const Attempted& attempt) {
  double condition = 1;
  for (const Channel& channel : channels)
    condition = std::max(condition, channel.basis->condition());
  if (condition > std::max(attempt.sharpness, 1e3)) return DescribeCondition(condition);
  if (attempt.sharpness <= 100) return DescribeRounding(attempt.error_bound);
  return DescribeSharpness(attempt.sharpness);
}

}  // namespace

Densities FermiDiracDensities(Algebra& algebra, const std::vector<DensityProblem>& problems,
                              const Ensemble& given, double tolerance) {
  if (problems.front().f.rows() == 0 || (!given.mu && FillsNoneOrAll(problems, given.occupied))) {
    return GappedDensities(algebra, problems, given.occupied, tolerance);
  }
  const double unit = UnitNear(given.temperature);
  const std::vector<Channel> channels = ChannelsOf(algebra, problems, unit, tolerance);
  const Ensemble ensemble{given.temperature / unit,
                          given.mu ? std::optional(*given.mu / unit) : std::nullopt,
                          given.occupied};

  const auto attempt = [&](const Expectation& expected, double aim) {
    return AttemptThermal(algebra, channels, ensemble, expected, aim,
                          problems.front().energy_weighted);
  };
  Attempted best = attempt(Expect(algebra, channels, ensemble), tolerance);
  if (best.error_bound > tolerance && best.error_bound < INFINITY) {
    const Attempted again = attempt(best.learnt, tolerance / 4);
    if (again.error_bound < best.error_bound) best = again;
  }
  Tolerance::Of(tolerance).Judge(algebra, best.error_bound, ThermalObstacle(channels, best));

  for (size_t k = 0; k < channels.size(); ++k) {
    const Basis& basis = *channels[k].basis;
    DensityMatrix& density = best.result.each[k];
    density.d = basis.Scaled(density.d);
    if (density.energy_weighted) {
      density.energy_weighted = basis.Scaled(algebra.Sum({{unit, *density.energy_weighted}}));
    }
    density.new_factor = basis.NewFactor();
    density.factor_residual = basis.factor_residual();
  }
  *best.result.chemical_potential *= unit;
  return best.result;
}

}  // namespace quadmul
