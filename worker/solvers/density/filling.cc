// Where each channel's gap lies is guessed, as a count of states or as a level. Each density then
// comes with proven bounds on the two sides of its gap, and the guess was right if those gaps
// overlap and the counts add up.
#include "worker/solvers/density/filling.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

#include "common/error.h"
#include "worker/solvers/density/purifier.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

using Counts = std::vector<uint64_t>;

// A series of this many terms tells states apart that differ by a 500th of the spectrum's width.
constexpr int kMostTerms = 4096;
// The error of the H whose states are counted, as a share of its norm.
constexpr double kCountingError = 1e-6;
// Where nothing better is known, the end of an empty or full spectrum is taken to lie this share of
// its size from the gap's other side.
constexpr double kLeastEndDistance = 2e-4;
// The share of the tolerance that is kept for a temperature.
constexpr double kWarmthShare = 0.02;
// The proven gap is usually over this share of the estimated one.
constexpr double kProvenGapShare = 0.7;

class Filling {
 public:
  Filling(const SparseJob& job, std::span<const Channel> channels, const Tolerance& tolerance)
      : job_(job),
        request_(job.request),
        channels_(channels),
        tolerance_(tolerance),
        equal_(job.request.EqualCount()) {
    std::vector<WeightedValues> all;
    for (const Channel& channel : channels)
      all.push_back({channel.lanczos->values(), channel.problem.weight});
    common_ = request_.mu ? GapsAround(*request_.mu / unit()) : EqualGaps();
    equal_is_likely_ = common_ && equal_;
    if (!common_ && !request_.mu)
      common_ = FindCommonGap(all, request_.occupied, request_.count_slack(), rows());
  }

  // The clear gap that all seem to have, in F's unit.
  std::optional<Interval> ClearGap() const {
    if (!common_) return std::nullopt;
    return Interval{unit() * (common_->middle - common_->gap / 2),
                    unit() * (common_->middle + common_->gap / 2)};
  }

  // Tries what the estimates suggest.
  std::optional<Densities> ByEstimates(bool persistent) {
    if (!common_) return std::nullopt;
    std::optional<Densities> found = equal_is_likely_
                                         ? ByCounts(Counts(channels_.size(), *equal_), persistent)
                                         : AtLevel(/*closely=*/false);
    // A channel's own gap is proven only in part, and perhaps not where the others' lie.
    return found || !apart_ ? found : AtLevel(/*closely=*/true);
  }

  // For gaps that the estimates do not show.
  Densities BySearch() {
    if (equal_ && channels_.size() == 1) {
      if (auto found = ByCounts({*equal_}, /*persistent=*/true)) return *found;
    }
    std::vector<Counted> counted;
    for (int terms = 64; terms <= kMostTerms && channels_.size() > 1; terms *= 4) {
      if (auto found = ByCounts(CountsAt(terms, counted), /*persistent=*/terms == kMostTerms))
        return *found;
    }
    if (equal_) {
      if (auto found = ByCounts(Counts(channels_.size(), *equal_), /*persistent=*/true))
        return *found;
    }
    if (refusal_) throw Error(*refusal_);
    RefuseCommonGap(request_.occupied);
  }

 private:
  struct Counted {
    Matrix h;
    Interval spectrum;
  };

  uint64_t rows() const { return request_.rows(); }
  double unit() const { return channels_.front().unit; }

  bool Holds(const Counts& counts) const {
    long double sum = 0;
    for (size_t k = 0; k < counts.size(); ++k) sum += channels_[k].problem.weight * counts[k];
    return request_.mu || std::abs(sum - request_.occupied) <= request_.count_slack();
  }

  GapEstimate OwnGap(const Channel& channel, uint64_t count) const {
    GapEstimate estimate = FindGap(channel.lanczos->values(), count, rows());
    const auto in_unit = [&](std::optional<double> hint) {
      return hint ? std::optional(*hint / unit()) : std::nullopt;
    };
    estimate.UseHints(in_unit(channel.problem.homo), in_unit(channel.problem.lumo));
    return estimate;
  }

  // What the gaps that `of` gives have in common, if all are clear.
  template <typename Of>
  std::optional<GapEstimate> Shared(const Of& of) const {
    GapEstimate shared{.bracket = {-INFINITY, INFINITY}, .clear = true};
    for (const Channel& channel : channels_) {
      const GapEstimate own = of(channel);
      if (!own.clear) return std::nullopt;
      shared.bracket = {std::max(shared.bracket.lower, own.bracket.lower),
                        std::min(shared.bracket.upper, own.bracket.upper)};
    }
    shared.gap = shared.bracket.upper - shared.bracket.lower;
    shared.middle = shared.bracket.lower / 2 + shared.bracket.upper / 2;
    return shared.gap > 0 ? std::optional(shared) : std::nullopt;
  }

  // The k-points of an insulator have equal counts.
  std::optional<GapEstimate> EqualGaps() const {
    return equal_ ? Shared([&](const Channel& channel) { return OwnGap(channel, *equal_); })
                  : std::nullopt;
  }

  std::optional<GapEstimate> GapsAround(double level) const {
    std::optional<GapEstimate> shared = Shared([&](const Channel& channel) {
      return GapAround(channel.lanczos->values(), level, rows());
    });
    if (!shared) return shared;
    shared->middle = level;
    shared->gap = 2 * std::min(level - shared->bracket.lower, shared->bracket.upper - level);
    return shared;
  }

  // The counts at a temperature that a series of `terms` can follow.
  Counts CountsAt(int terms, std::vector<Counted>& counted) const {
    Algebra& algebra = job_.algebra;
    job_.clock.Enter(Stage::kGoIn);
    while (counted.size() < channels_.size()) {
      const Matrix h = channels_[counted.size()].GoIn(algebra, 0, kCountingError).matrix;
      const Extremes ends = EstimateExtremes(algebra, h, Lanczos::kMostSteps);
      const double size = std::max(-ends.least.upper, ends.greatest.lower);
      counted.push_back({h, ProveExtremes(algebra, h, ends, size / 100).all()});
    }
    Interval hull = counted.front().spectrum;
    for (const Counted& one : counted) {
      hull = {std::min(hull.lower, one.spectrum.lower), std::max(hull.upper, one.spectrum.upper)};
    }
    const double margin = kCountingError * UnitNear(std::max(-hull.lower, hull.upper));
    hull = {hull.lower - margin, hull.upper + margin};
    std::vector<Levels> each;
    Levels all;
    for (size_t k = 0; k < channels_.size(); ++k) {
      each.push_back(LevelsOf(algebra, counted[k].h, hull, terms, 0.01 / terms));
      AddLevels(each.back(), channels_[k].problem.weight, all);
    }
    const double kt = 1.5 * (hull.upper - hull.lower) / terms;
    const Occupation fermi{kt, FindMu(algebra.context().runtime(), all, kt, request_.occupied)};
    Counts counts;
    for (const Levels& levels : each) {
      counts.push_back(std::llround(std::clamp(SumOver(levels, fermi), 0.0, 1.0 * rows())));
    }
    return counts;
  }

  DensityMatrix Run(const Channel& channel, DensityMethod&& method) const {
    return RunStages(job_, {&channel, 1}, method, tolerance_).each.front();
  }

  std::optional<Densities> ByCounts(const Counts& counts, bool persistent) {
    if (!Holds(counts) || std::ranges::count(tried_, counts) != 0) return std::nullopt;
    if (persistent) tried_.push_back(counts);
    return Try([&](const Channel& channel) {
      const uint64_t count = counts[&channel - channels_.data()];
      if (count > 0 && count < rows()) {
        return Run(channel,
                   Purifier(job_.algebra, channel, count, OwnGap(channel, count), persistent));
      }
      const double first = channel.lanczos->values().front().value;
      const double last = channel.lanczos->values().back().value;
      return Run(channel, EmptyOrFull(job_.algebra, channel, count > 0, count > 0 ? last : first,
                                      kLeastEndDistance * std::max(-first, last)));
    });
  }

  // With `closely`, each purification resolves as little as the common gap.
  std::optional<Densities> AtLevel(bool closely) {
    const GapEstimate& common = common_.value();
    return Try([&](const Channel& channel) {
      GapEstimate own = GapAround(channel.lanczos->values(), common.middle, rows());
      const auto [lower, upper] = own.bracket;
      if (std::isinf(lower) || std::isinf(upper)) {
        return Run(channel, EmptyOrFull(job_.algebra, channel, std::isinf(upper), common.middle,
                                        own.gap / 2));
      }
      if (!closely && own.clear) {
        own.middle = (lower + upper) / 2;
        own.gap = upper - lower;
      }
      return Run(channel, Purifier(job_.algebra, channel, std::nullopt, own, /*persistent=*/false));
    });
  }

  // Gives the densities that solve(channel) finds, if they are the right ones.
  template <typename Solve>
  std::optional<Densities> Try(const Solve& solve) {
    Densities found;
    Counts counts;
    apart_ = false;
    try {
      for (const Channel& channel : channels_)
        counts.push_back(found.each.emplace_back(solve(channel)).rank);
    } catch (const Unproven& error) {
      refusal_ = error;
      return std::nullopt;
    } catch (const Error& error) {
      // All ranks come to the same refusal. That of one channel among several misleads.
      if (error.code() != Code::kInvalidArgument) throw;
      if (channels_.size() == 1) refusal_ = error;
      return std::nullopt;
    }
    if (!Holds(counts)) return std::nullopt;
    found.JoinGaps();
    const double homo = found.homo ? found.homo->upper : -INFINITY;
    const double lumo = found.lumo ? found.lumo->lower : INFINITY;
    const double mu = request_.mu.value_or(homo / 2 + lumo / 2);
    found.chemical_potential = mu;
    apart_ = !(homo < mu && mu < lumo);
    return apart_ ? std::nullopt : std::optional(found);
  }

  const SparseJob& job_;
  const DensityRequest& request_;
  const std::span<const Channel> channels_;
  const Tolerance tolerance_;
  const std::optional<uint64_t> equal_;
  std::optional<GapEstimate> common_;
  bool equal_is_likely_;
  std::vector<Counts> tried_;
  // Whether the last try failed only for gaps that were not proven to overlap.
  bool apart_ = false;
  std::optional<Error> refusal_;
};

// What is known of all channels' projectors, in F's unit.
struct ColdState {
  // No eigenvalue lies inside the first. The second holds one on each side, of channels with
  // weight.
  Interval gap;
  Interval around;
  // How far their weighted count is from the one that was asked for.
  double miscount = 0;
};

// At least the norm of the difference between the Fermi-Dirac occupations of a channel with this
// weight and its projector.
double WarmthBound(const DensityRequest& request, double weight, const ColdState& cold) {
  const double kt = request.temperature;
  const auto rows = static_cast<double>(request.rows());
  const auto within = [&](Interval mu) {
    return std::sqrt(rows) *
           std::exp(-std::min(mu.lower - cold.gap.lower, cold.gap.upper - mu.upper) / kt);
  };
  if (request.mu) return within({*request.mu, *request.mu});
  // The weighted sums of particles and of holes have a product of at most this mean squared.
  const double half_gap = cold.gap.upper / 2 - cold.gap.lower / 2;
  const double states = rows * request.weight() / 2;
  if (weight > 0)
    return (std::numbers::sqrt2 * states * std::exp(-half_gap / kt) + cold.miscount) / weight;

  // Then a state with weight has few of either, and so lies this far from μ.
  double least = INFINITY;
  for (const DensityProblem& problem : request.problems) {
    if (problem.weight > 0) least = std::min(least, problem.weight);
  }
  const double distance = std::min(half_gap - kt * std::log(4 * states / least),
                                   -kt * std::log(4 * cold.miscount / least));
  return distance > 0 ? within({cold.around.lower + distance, cold.around.upper - distance})
                      : INFINITY;
}

ColdState ColdStateOf(const DensityRequest& request, const Densities& found) {
  ColdState cold{
      {found.homo ? found.homo->upper : -INFINITY, found.lumo ? found.lumo->lower : INFINITY},
      {-INFINITY, INFINITY}};
  long double count = 0;
  for (size_t k = 0; k < found.each.size(); ++k) {
    const DensityMatrix& one = found.each[k];
    const double weight = request.problems[k].weight;
    count += weight * one.rank;
    if (weight > 0 && one.homo) cold.around.lower = std::max(cold.around.lower, one.homo->lower);
    if (weight > 0 && one.lumo) cold.around.upper = std::min(cold.around.upper, one.lumo->upper);
  }
  cold.miscount = static_cast<double>(std::abs(count - request.occupied));
  return cold;
}

}  // namespace

Densities FillNoneOrAll(const SparseJob& job, std::span<const Channel> channels) {
  Densities found;
  for (const Channel& channel : channels) {
    EmptyOrFull method(job.algebra, channel, job.request.occupied > 0);
    found.each.push_back(RunStages(job, {&channel, 1}, method, job.request.tolerance).each.front());
  }
  return found;
}

Densities FillToGap(const SparseJob& job, std::span<const Channel> channels) {
  Filling filling(job, channels, job.request.tolerance);
  const std::optional<Densities> found = filling.ByEstimates(/*persistent=*/true);
  return found ? *found : filling.BySearch();
}

std::optional<Densities> FillToWideGap(const SparseJob& job, std::span<const Channel> channels) {
  const DensityRequest& request = job.request;
  const double tolerance = request.tolerance.value();
  Filling filling(job, channels, request.tolerance.Times(1 - kWarmthShare));
  const std::optional<Interval> gap = filling.ClearGap();
  if (!gap) return std::nullopt;
  const double doubt = (1 - kProvenGapShare) * (gap->upper / 2 - gap->lower / 2);
  const ColdState likely{{gap->lower + doubt, gap->upper - doubt}, *gap};
  for (const DensityProblem& problem : request.problems) {
    if (!(WarmthBound(request, problem.weight, likely) <= kWarmthShare * tolerance))
      return std::nullopt;
  }

  std::optional<Densities> found = filling.ByEstimates(/*persistent=*/false);
  if (!found) return std::nullopt;
  const ColdState cold = ColdStateOf(request, *found);
  for (size_t k = 0; k < channels.size(); ++k) {
    found->each[k].AddWarmth(WarmthBound(request, request.problems[k].weight, cold));
  }
  return found->worst().bounds.sum() <= tolerance ? found : std::nullopt;
}

}  // namespace quadmul
