#include "worker/solvers/density/density.h"

#include <algorithm>

#include "worker/solvers/density/dense_density.h"
#include "worker/solvers/density/filling.h"
#include "worker/solvers/density/thermal.h"

namespace quadmul {
namespace {

// The dense way with an overlap and without, as WayChoice counts.
constexpr double kPencilCubicSeconds = 0.28e-9;
constexpr double kPlainCubicSeconds = 0.21e-9;

Densities SparseDensities(const SparseJob& job) {
  const DensityRequest& request = job.request;
  const auto rows = static_cast<double>(request.rows());
  job.clock.Enter(Stage::kPrepare);
  std::vector<Channel> channels =
      PrepareChannels(job.algebra, request, Budget::For(request.tolerance, request.rows()));
  if (request.FillsNoneOrAll(rows)) return FillNoneOrAll(job, channels);

  job.clock.Enter(Stage::kGoIn);
  const double states = request.mu ? rows / 2 : request.occupied / request.weight();
  const bool for_gap = request.EqualCount().has_value();
  for (Channel& channel : channels) channel.Look(job.algebra, states, for_gap);

  if (request.temperature == 0) return FillToGap(job, channels);
  if (std::optional<Densities> found = FillToWideGap(job, channels)) return *found;
  FermiSeries series(job.algebra, request, channels);
  auto [each, mu] = RunStages(job, channels, series, request.tolerance);
  return {.each = std::move(each), .chemical_potential = mu};
}

}  // namespace

Densities FindDensities(Algebra& algebra, const DensityRequest& request) {
  const std::vector<DensityProblem>& problems = request.problems;
  const WayChoice choice{
      .asked = request.way,
      .rows = request.rows(),
      .complex = std::ranges::any_of(problems, &DensityProblem::is_complex),
      .cubic_seconds = problems.front().overlap ? kPencilCubicSeconds : kPlainCubicSeconds,
      .problems = problems.size(),
      .dense_only = request.drop_below                          ? "--drop-below"
                    : request.smearing != Smearing::kFermiDirac ? "that --smearing"
                                                                : "",
      .sparse_may_be_finer = request.temperature == 0};
  StageClock clock(algebra);
  Densities found;
  const Way way = ByEitherWay(
      algebra, choice,
      [&] {
        found = SparseDensities({algebra, request, clock});
      },
      [&] { found = DenseDensities(algebra, request, clock); });
  found.way = way;
  found.costs = clock.Stop();
  return found;
}

}  // namespace quadmul
