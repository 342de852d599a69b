// The manual's page on the density's error derives each term that is added up here.
#include "worker/solvers/density/thermal.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/series/expansion.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// The share of the budget for the error in the orthonormal basis. The way out gets the rest.
// Without an overlap, it only corrects the trace.
constexpr double kInnerShare = 0.85;
constexpr double kPlainInnerShare = 0.96;
// The share of that error that goes to the factor, and as much to the way in. The series gets what
// they leave.
constexpr double kBasisShare = 0.07;
// The spectrum's width over kT. The series has about four times as many terms.
constexpr double kMostSharpness = 4e4;
// The spectrum is enclosed to within this share of its width, by which the series is longer.
constexpr double kSeriesSlack = 0.02;
// Errors mostly cancel in traces, so the moments' products may be this many times looser than the
// series' first.
constexpr double kMomentErrorGain = 4;
// The Lanczos estimates lie about this share of the spectrum apart.
constexpr double kEstimateSpacing = 1.0 / 60;
// A second attempt has this share of the budget. It cannot help where rounding has put the bound
// over the budget by more than the factor.
constexpr double kRetryShare = 0.25;
constexpr double kHopelessExcess = 1e3;

// The nearest poles are π·kT from the real axis.
Analytic FermiFunction(double kt, double mu) {
  return {Occupation{kt, mu}, [kt](Interval, double height) {
            const double angle = std::max(height / kt, std::numbers::pi / 2);
            return angle < std::numbers::pi ? 1 / std::sin(angle) : INFINITY;
          }};
}

// What the levels foretell, with a margin.
Occupations OccupationsOf(const Levels& levels, const Occupation& fermi, double weight) {
  const auto soft = [&](double level) { return fermi(level) * (1 - fermi(level)); };
  const double squares = SumOver(levels, [&](double level) { return soft(level) * soft(level); });
  return {weight, 0, std::max(0.97 * SumOver(levels, soft), 0.0),
          1.1 * std::sqrt(std::max(squares, 0.0))};
}

Levels LevelsFrom(const std::vector<RitzValue>& values, uint64_t rows) {
  Levels levels;
  for (const RitzValue& ritz : values) {
    levels.push_back(
        {ritz.value, values.size() == rows ? 1 : ritz.weight * static_cast<double>(rows)});
  }
  return levels;
}

}  // namespace

FermiSeries::FermiSeries(Algebra& algebra, const DensityRequest& request,
                         std::span<const Channel> channels)
    : algebra_(algebra),
      request_(request),
      channels_(channels),
      kt_(request.temperature / channels.front().unit) {
  std::vector<Levels> each;
  Levels all;
  double spacing = 0;
  for (const Channel& channel : channels) {
    const Levels& levels = each.emplace_back(LevelsFrom(channel.lanczos->values(), request.rows()));
    AddLevels(levels, channel.problem.weight, all);
    const double width = levels.back().value - levels.front().value;
    sharpness_ =
        std::max(sharpness_, std::max(width, DBL_EPSILON * std::abs(levels.back().value)) / kt_);
    if (levels.size() < request.rows()) spacing = std::max(spacing, kEstimateSpacing * width);
  }
  if (!(sharpness_ <= kMostSharpness)) {
    throw Error(Code::kInvalidArgument,
                Cat(DescribeSharpness(sharpness_), ", and the sparse way's limit is ",
                    kMostSharpness, "; raise the temperature, or leave it out if there is a gap"));
  }
  if (request.mu) {
    mu_ = *request.mu / channels.front().unit;
    return;
  }
  mu_ = FindMu(algebra.context().runtime(), all, kt_, request.occupied);
  doubt_of_mu_ = spacing + kt_;
  // Only a distribution that is warmer than their spacing sees the estimates' density.
  const Occupation warm{std::max(kt_, spacing / 3), mu_};
  for (size_t k = 0; k < channels.size(); ++k) {
    Occupations& one =
        occupations_.emplace_back(OccupationsOf(each[k], warm, channels[k].problem.weight));
    one.softness *= kt_ / warm.temperature;
    one.spread *= std::sqrt(kt_ / warm.temperature);
  }
}

double FermiSeries::Affordable(const Budget& budget) const {
  const bool plain = channels_.front().basis->orthonormal();
  const double inner = (plain ? kPlainInnerShare : kInnerShare) * budget.total;
  return request_.mu ? inner : AffordableError(occupations_, request_.rows(), inner);
}

DensityMethod::WayIn FermiSeries::PlanWayIn(const Budget& budget) {
  // The moments and the series each take about 2√terms products, and π·kT is as good as half a gap.
  channels_.front().Foresee(algebra_, budget, 8 * std::sqrt(sharpness_),
                            2 * std::numbers::pi / sharpness_);
  const double share = kBasisShare * Affordable(budget);
  return {share / ThermalFactorGain(kt_, doubt_of_mu_), mu_, share * 4 * kt_};
}

void FermiSeries::Take(std::vector<Hamiltonian> hamiltonians) {
  for (const Hamiltonian& h : hamiltonians) {
    const Extremes estimate = EstimateExtremes(algebra_, h.matrix);
    const double slack = kSeriesSlack * (estimate.greatest.lower - estimate.least.upper) + kt_;
    const Interval proven = ProveExtremes(algebra_, h.matrix, estimate, slack).all();
    examined_.push_back({h, {proven.lower - kt_, proven.upper + kt_}});
  }
}

Levels FermiSeries::LevelsIn(const Examined& examined, double tolerance) const {
  const Matrix& h = examined.h.matrix;
  if (h.rows() <= Lanczos::kMostSteps)
    return LevelsFrom(RitzValuesOf(algebra_, h, Lanczos::kMostSteps), h.rows());
  const auto [lower, upper] = examined.spectrum;
  const double tail = tolerance / std::sqrt(h.rows()) / 6;
  const size_t terms = Approximate(FermiFunction(kt_, (lower + upper) / 2), examined.spectrum, tail)
                           .coefficients.size();
  return LevelsOf(algebra_, h, examined.spectrum, static_cast<int>(terms),
                  kMomentErrorGain * tolerance * std::min(4 * kt_ / (upper - lower), 1.0));
}

std::vector<Matrix> FermiSeries::Solve(const Budget& budget) {
  Levels all;
  const double expected = Affordable(budget);
  for (size_t k = 0; k < channels_.size(); ++k) {
    examined_[k].levels = LevelsIn(examined_[k], expected);
    AddLevels(examined_[k].levels, channels_[k].problem.weight, all);
  }
  step_ = request_.mu ? 0 : FindMu(algebra_.context().runtime(), all, kt_, request_.occupied);
  mu_ += step_;
  doubt_of_mu_ = kt_ / 10;
  occupations_.clear();
  for (size_t k = 0; k < channels_.size(); ++k) {
    algebra_.context().runtime().Checkpoint();
    occupations_.push_back(
        OccupationsOf(examined_[k].levels, {kt_, step_}, channels_[k].problem.weight));
  }

  const double tolerance = Affordable(budget);
  std::vector<Matrix> solutions;
  for (Examined& one : examined_) {
    const double spent = CertifyThermal(one.h, one.spectrum, 0, kt_, step_).bounds.sum();
    const auto [x, error] = Expand(algebra_, one.h.matrix, one.spectrum, FermiFunction(kt_, step_),
                                   std::max(0.97 * tolerance - spent, tolerance / 4));
    if (!std::isfinite(error)) return {};
    one.series_error = error;
    solutions.push_back(x);
  }
  return solutions;
}

std::vector<Certificate> FermiSeries::Certify(const std::vector<Matrix>& solutions, const Budget&) {
  std::vector<Certificate> proofs;
  std::vector<Occupations> found;
  const Occupation fermi{kt_, step_};
  for (size_t k = 0; k < channels_.size(); ++k) {
    const Examined& one = examined_[k];
    const Matrix& x = solutions[k];
    Certificate& proof =
        proofs.emplace_back(CertifyThermal(one.h, one.spectrum, one.series_error, kt_, step_));
    proof.entropy =
        std::max(SumOver(one.levels, [&](double level) { return fermi.Entropy(level); }), 0.0);
    if (request_.mu) continue;
    const double error = proof.bounds.sum();
    const double trace = algebra_.Trace(x);
    // The spread enters only a small term, and so may be rough.
    const double sigma = std::max(occupations_[k].spread / 8, std::min(error, 0.1));
    const Measured spread = algebra_.NormOfSymmetricProduct({-1, x, x, {{1, x}}}, sigma);
    found.push_back(
        {occupations_[k].weight, trace, trace - std::pow(x.norm(), 2), spread.bound(), error});
  }
  if (request_.mu) return proofs;
  const std::vector<double> shifts = ShiftBounds(found, request_.rows(), request_.occupied);
  for (size_t k = 0; k < channels_.size(); ++k) proofs[k].bounds[Stage::kCertify] = shifts[k];
  return proofs;
}

std::optional<Stage> FermiSeries::Reconsider(double bound, Budget& budget) {
  const auto is_rounding = [&](const Examined& one) { return one.series_error > 2 * budget.total; };
  if (std::exchange(retried_, true) || !(bound < kHopelessExcess * budget.total) ||
      std::ranges::any_of(examined_, is_rounding)) {
    return std::nullopt;
  }
  budget.total *= kRetryShare;
  return Stage::kPrepare;
}

std::string FermiSeries::Obstacle(const Certificate&, double bound) const {
  const Channel& worst = *std::ranges::max_element(
      channels_, {}, [](const Channel& one) { return one.basis->condition(); });
  return ThermalObstacle(worst.problem.overlap_name(), worst.basis->condition(), sharpness_, bound);
}

std::optional<double> FermiSeries::Count() const {
  return request_.mu ? std::nullopt : std::optional(request_.occupied);
}

}  // namespace quadmul
