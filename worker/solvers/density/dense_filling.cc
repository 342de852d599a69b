#include "worker/solvers/density/dense_filling.h"

#include <cfloat>
#include <cmath>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/dense/dense_errors.h"

namespace quadmul {
namespace {

// How far an eigenvalue near `level` may be off.
double DoubtAt(const DenseSpectrum& spectrum, double level) {
  return spectrum.check.residual * (1 + spectrum.check.skew) + DBL_EPSILON * std::abs(level);
}

// The middle of the gap in the weighted levels, which ascend.
double MiddleOfGap(const DensityRequest& request, const Levels& all, const DenseSpectrum& worst,
                   const OverlapName& name) {
  long double below = 0;
  for (size_t i = 0; i + 1 < all.size(); ++i) {
    below += all[i].count;
    const double middle = all[i].value / 2 + all[i + 1].value / 2;
    if (std::abs(below - request.occupied) <= request.count_slack() &&
        all[i + 1].value - middle > 2 * DoubtAt(worst, middle)) {
      return middle;
    }
  }
  if (request.problems.size() > 1 || request.problems.front().weight != 1 ||
      request.occupied != std::round(request.occupied)) {
    RefuseCommonGap(request.occupied);
  }
  const double condition = worst.check.condition;
  RefuseGap(std::llround(request.occupied), 4 * DoubtAt(worst, 0),
            condition > kHidingCondition ? name.Condition(condition) : "");
}

DenseOccupations Below(const DenseSpectrum& spectrum, double mu) {
  const std::vector<double>& levels = spectrum.levels;
  const size_t count = std::ranges::lower_bound(levels, mu) - levels.begin();
  DenseOccupations filled{std::vector<double>(levels.size())};
  std::fill_n(filled.occupations.begin(), count, 1);
  if (std::isinf(mu)) return filled;
  const auto around = [&](double level) {
    return Interval{level - DoubtAt(spectrum, level), level + DoubtAt(spectrum, level)};
  };
  if (count > 0) filled.homo = around(levels[count - 1]);
  if (count < levels.size()) filled.lumo = around(levels[count]);
  if (filled.homo && filled.lumo) {
    const double gap = filled.lumo->lower - filled.homo->upper;
    filled.error = gap > 0 ? spectrum.check.residual / gap : INFINITY;
  }
  return filled;
}

// If the eigenvalues move by `doubt`, so may μ, or by more where the count rises in some places and
// falls in others.
double DoubtOfMu(const Levels& all, const Occupation& occupation, double doubt) {
  long double net = 0;
  long double gross = 0;
  for (const auto [value, count] : all) {
    const long double change =
        count * (occupation(1.0L * value - doubt) - occupation(1.0L * value + doubt));
    net += change;
    gross += std::abs(change);
  }
  // Far from all levels, the terms are rounding errors themselves.
  constexpr long double kMostGain = 1e3;
  return doubt * static_cast<double>(gross > 0 ? std::min(gross / std::abs(net), kMostGain) : 1);
}

DenseOccupations Smeared(const DenseSpectrum& spectrum, const Occupation& occupation,
                         double doubt_of_mu) {
  DenseOccupations filled;
  long double by_mu = 0;
  for (const long double level : spectrum.levels) {
    const long double here = occupation(level);
    filled.occupations.push_back(static_cast<double>(here));
    filled.entropy += occupation.Entropy(static_cast<double>(level));
    by_mu = std::hypot(by_mu, std::max(std::abs(occupation(level - doubt_of_mu) - here),
                                       std::abs(occupation(level + doubt_of_mu) - here)));
  }
  filled.error = static_cast<double>(
      by_mu + Sensitivity(spectrum.levels, occupation, DoubtAt(spectrum, occupation.mu)));
  return filled;
}

}  // namespace

DenseFilling FillDense(Runtime& runtime, const DensityRequest& request,
                       const std::vector<DenseSpectrum>& spectra) {
  Levels all;
  size_t worst = 0;
  for (size_t k = 0; k < spectra.size(); ++k) {
    const double weight = request.problems[k].weight;
    for (const double level : spectra[k].levels) {
      if (weight > 0) all.push_back({level, weight});
    }
    if (spectra[k].check.residual > spectra[worst].check.residual) worst = k;
  }
  std::ranges::stable_sort(all, {}, &Level::value);
  const double states = SumOver(all, [](double) { return 1; });
  if (request.drop_below && request.occupied > states + request.count_slack()) {
    throw Error(Code::kInvalidArgument, Cat("cannot occupy ", request.occupied,
                                            " states: --drop-below leaves only ", states));
  }

  DenseFilling filling;
  const bool none_or_all = request.FillsNoneOrAll(states / request.weight());
  if (none_or_all || request.temperature == 0) {
    if (!none_or_all)
      filling.mu =
          MiddleOfGap(request, all, spectra[worst], request.problems[worst].overlap_name());
    const double level = filling.mu.value_or(request.occupied > 0 ? INFINITY : -INFINITY);
    for (const DenseSpectrum& spectrum : spectra) filling.each.push_back(Below(spectrum, level));
    return filling;
  }
  const double mu =
      request.mu ? *request.mu
                 : FindMu(runtime, all, request.temperature, request.occupied, request.smearing);
  const Occupation occupation{request.temperature, mu, request.smearing};
  const double doubt_of_mu =
      request.mu
          ? 0
          : DoubtOfMu(all, occupation, DoubtAt(spectra[worst], std::abs(mu) + request.temperature));
  filling.mu = mu;
  for (const DenseSpectrum& spectrum : spectra) {
    runtime.Checkpoint();
    filling.each.push_back(Smeared(spectrum, occupation, doubt_of_mu));
  }
  return filling;
}

}  // namespace quadmul
