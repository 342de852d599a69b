// The accuracy that each product needs depends on the spectrum, which is proven only afterwards. So
// it is estimated, and if an attempt's proof falls short, the next builds on what it has found.
#include "worker/solvers/density/driver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "worker/solvers/density/way_out.h"

namespace quadmul {
namespace {

// Wrong hints take one attempt, a gap near rounding up to three more, and its bound up to six.
constexpr int kMostAttempts = 10;
// No result with a larger bound is kept if another attempt may do better.
constexpr double kLoosestResult = 0.1;
// The way out makes do with this share of the budget. That triples its time, which is still less
// than solving again. More than the second would gain little, and cost accuracy.
constexpr double kLeastWayOut = 0.025;
constexpr double kMostWayOut = 0.45;

template <typename Item>
double LargestBound(const std::vector<Item>& items) {
  double largest = items.empty() ? INFINITY : 0;
  for (const Item& item : items) {
    const double bound = item.proof.bounds.sum();
    largest = std::isnan(bound) ? INFINITY : std::max(largest, bound);
  }
  return largest;
}

// The first four stages, from `first` on. Gives nothing if no solution was found.
std::vector<Solution> Attempt(const SparseJob& job, std::span<const Channel> channels,
                              DensityMethod& method, const Budget& budget, Stage first) {
  if (first <= Stage::kGoIn) {
    method.Release();
    const DensityMethod::WayIn way_in = method.PlanWayIn(budget);
    job.clock.Enter(Stage::kPrepare);
    for (const Channel& channel : channels)
      channel.basis->Refine(way_in.factor_bound, budget.sigma);

    job.clock.Enter(Stage::kGoIn);
    std::vector<Hamiltonian> hamiltonians;
    for (const Channel& channel : channels) {
      if (way_in.shift)
        hamiltonians.push_back(channel.GoIn(job.algebra, *way_in.shift, way_in.sigma));
    }
    method.Take(std::move(hamiltonians));
  }

  job.clock.Enter(Stage::kSolve);
  const std::vector<Matrix> xs = method.Solve(budget);
  if (xs.empty()) return {};

  job.clock.Enter(Stage::kCertify);
  const std::vector<Certificate> proofs = method.Certify(xs, budget);
  std::vector<Solution> solutions;
  for (size_t k = 0; k < xs.size(); ++k)
    solutions.push_back({&channels[k], *channels[k].basis, xs[k], proofs[k]});
  return solutions;
}

}  // namespace

StageResults RunStages(const SparseJob& job, std::span<const Channel> channels,
                       DensityMethod& method, const Tolerance& tolerance) {
  const Budget whole = Budget::For(tolerance, job.request.rows());
  const double acceptable = std::min(tolerance.acceptable(), kLoosestResult);
  Budget budget = whole;
  // The best so far that have not gone out, and the best that have.
  std::vector<Solution> waiting;
  std::vector<Outgone> finished;
  const auto go_out = [&] {
    method.Release();
    job.clock.Enter(Stage::kGoOut);
    const double left = std::clamp(whole.total - LargestBound(waiting), kLeastWayOut * budget.total,
                                   kMostWayOut * whole.total);
    std::vector<Outgone> outgone = GoOut(job.algebra, job.request, std::exchange(waiting, {}),
                                         method.Count(), {left, whole.sigma}, whole.total);
    const double bound = LargestBound(outgone);
    if (bound <= LargestBound(finished)) finished = std::move(outgone);
    return bound;
  };

  std::optional<Stage> first = Stage::kPrepare;
  for (int attempt = 0; first && attempt < kMostAttempts; ++attempt) {
    const double best = std::min(LargestBound(waiting), LargestBound(finished));
    std::vector<Solution> solutions = Attempt(job, channels, method, budget, *first);
    double bound = LargestBound(solutions);
    if (bound < best) waiting = std::exchange(solutions, {});
    if (bound < best && bound + kLeastWayOut * budget.total <= acceptable) bound = go_out();
    // Far from its aim and no better than before, it is made of rounding errors.
    const bool stalled = best < INFINITY && bound > 100 * budget.total && bound > 0.7 * best;
    first = LargestBound(finished) <= acceptable || stalled ? std::nullopt
                                                            : method.Reconsider(bound, budget);
  }
  if (LargestBound(waiting) < LargestBound(finished) && LargestBound(finished) > acceptable)
    go_out();

  const double bound = LargestBound(finished);
  const Certificate proof = finished.empty() ? Certificate() : finished.front().proof;
  tolerance.Judge(job.algebra, bound, method.Obstacle(proof, bound));
  job.clock.Enter(Stage::kGoOut);
  StageResults results{.mu = proof.mu * channels.front().unit};
  for (const Outgone& one : finished)
    results.each.push_back(Describe(job.algebra, job.request, one, whole));
  return results;
}

}  // namespace quadmul
