#include "worker/solvers/density/dense_density.h"

#include <algorithm>
#include <cmath>

#include "worker/solvers/dense/dense_jobs.h"
#include "worker/solvers/density/dense_filling.h"
#include "worker/solvers/density/dense_problem.h"

namespace quadmul {
namespace {

using Jobs = DenseJobs<DenseProblem>;

// Whether problem k must give a prepared overlap of its own.
bool MakesFactor(const DensityRequest& request, size_t k) {
  const DensityProblem& problem = request.problems[k];
  if (!request.keep_factor || !problem.overlap ||
      (k > 0 && SharesOverlap(problem, request.problems[k - 1])))
    return false;
  const std::optional<PreparedOverlap>& given = problem.overlap->factor;
  return !given || (!given->proof && !request.drop_below);
}

void Gather(const Jobs& jobs, const DensityRequest& request) {
  const double dropping = Budget::For(request.tolerance, request.rows()).prepare() / 2;
  for (size_t k = 0; k < request.problems.size(); ++k) {
    const DensityProblem& problem = request.problems[k];
    DenseProblem& own = jobs[k];
    own.f = jobs.Gather(k, problem.f, problem.is_complex());
    if (problem.overlap) own.s = jobs.Gather(k, problem.overlap->s, problem.is_complex());
    own.order = problem.f.frame().order;
    own.name = problem.overlap_name();
    if (MakesFactor(request, k)) own.factor_dropping = dropping;
  }
}

// From each problem's rank to the quadtrees.
std::vector<DensityMatrix> Scatter(const Jobs& jobs, const DensityRequest& request) {
  const auto proofs = jobs.Collect([](DenseProblem& own) { return own.inverse.proof; });
  std::vector<DensityMatrix> each;
  for (size_t k = 0; k < request.problems.size(); ++k) {
    const DensityProblem& problem = request.problems[k];
    const bool complex = problem.is_complex();
    DensityMatrix density{jobs.ScatterSymmetric(k, std::move(jobs[k].d), complex)};
    if (request.energy_weighted)
      density.energy_weighted = {jobs.ScatterSymmetric(k, std::move(jobs[k].weighted), complex), 0};
    if (MakesFactor(request, k)) {
      // A factor that leaves out states is no factor of S.
      density.prepared = {jobs.ScatterAdjoint(k, std::move(jobs[k].inverse.adjoint),
                                              problem.overlap->s.is_complex()),
                          request.drop_below ? std::nullopt : std::optional(proofs[k])};
    } else if (k > 0 && SharesOverlap(problem, request.problems[k - 1])) {
      density.prepared = each.back().prepared;
    }
    each.push_back(std::move(density));
  }
  return each;
}

void Describe(const DenseSpectrum& spectrum, const DenseOccupations& filled,
              const DenseProblem::Figures& figures, DensityMatrix& density) {
  const DenseProblem::Check& check = spectrum.check;
  const std::vector<double>& levels = spectrum.levels;
  long double trace = 0;
  long double energy = 0;
  long double squares = 0;
  for (size_t i = 0; i < levels.size(); ++i) {
    trace += filled.occupations[i];
    energy += static_cast<long double>(filled.occupations[i]) * levels[i];
    squares += std::pow(static_cast<long double>(levels[i]), 2);
  }
  const bool is_empty = std::ranges::count(filled.occupations, 0) == std::ssize(levels);
  density.bounds[Stage::kPrepare] = is_empty ? 0 : check.skew;
  density.bounds[Stage::kSolve] = filled.error;
  density.bounds[Stage::kGoOut] = figures.error;
  const double error = density.bounds.sum();
  density.homo = filled.homo;
  density.lumo = filled.lumo;
  density.entropy = filled.entropy;
  density.trace = static_cast<double>(trace);
  density.band_energy = static_cast<double>(energy);
  density.band_energy_bound =
      static_cast<double>(error * std::sqrt(squares) + std::sqrt(std::abs(trace)) * check.residual);
  density.idempotency_residual = figures.idempotency_residual;
  density.commutator_residual = figures.commutator_residual;
  density.dropped_states = check.dropped_states;
  if (density.energy_weighted) {
    density.energy_weighted->error =
        error * spectrum.largest() + check.residual + figures.weighted_error;
  }
}

}  // namespace

Densities DenseDensities(Algebra& algebra, const DensityRequest& request, StageClock& clock) {
  const std::vector<DensityProblem>& problems = request.problems;
  const bool complex = std::ranges::any_of(problems, &DensityProblem::is_complex);
  // F, and its eigenvectors, whose place D takes; S and its factor; and W.
  const double held = 2.5 + (problems.front().overlap ? 2 : 0) + (request.energy_weighted ? 1 : 0);
  clock.Enter(Stage::kPrepare);
  const Jobs jobs(algebra.context(), problems.front().f.frame(), problems.size(), complex ? 2 : 1,
                  held, /*working=*/1.5);
  Gather(jobs, request);
  jobs.Run([drop_below = request.drop_below](DenseProblem& own) { own.Prepare(drop_below); });

  clock.Enter(Stage::kGoIn);
  jobs.Run(&DenseProblem::GoIn);

  clock.Enter(Stage::kSolve);
  jobs.Run(&DenseProblem::Solve);

  clock.Enter(Stage::kCertify);
  jobs.Run(&DenseProblem::Certify);
  const auto checks = jobs.Collect([](DenseProblem& own) { return own.check; });
  std::vector<DenseSpectrum> spectra;
  for (auto& levels : jobs.CollectLists([](DenseProblem& own) { return own.levels; })) {
    spectra.push_back({std::move(levels), checks[spectra.size()]});
  }
  const DenseFilling filling = FillDense(algebra.context().runtime(), request, spectra);

  clock.Enter(Stage::kGoOut);
  for (size_t k = 0; k < problems.size(); ++k) jobs[k].occupations = filling.each[k].occupations;
  jobs.Run([weighted = request.energy_weighted](DenseProblem& own) { own.GoOut(weighted); });
  const auto figures = jobs.Collect([](DenseProblem& own) { return own.figures; });
  Densities found{.each = Scatter(jobs, request), .chemical_potential = filling.mu};
  for (size_t k = 0; k < problems.size(); ++k) {
    Describe(spectra[k], filling.each[k], figures[k], found.each[k]);
    if (problems[k].overlap) found.each[k].factor_residual = checks[k].measured_skew;
  }
  found.JoinGaps();

  const size_t k = &found.worst() - found.each.data();
  const double bound = found.each[k].bounds.sum();
  algebra.Step("dense", bound, found.each[k].d);
  const OverlapName name = problems[k].overlap_name();
  const double gap = found.homo && found.lumo ? found.lumo->lower - found.homo->upper : INFINITY;
  request.tolerance.Judge(
      algebra, bound,
      request.temperature > 0
          ? ThermalObstacle(name, checks[k].condition, spectra[k].largest() / request.temperature,
                            bound)
          : ProjectorObstacle(name, checks[k].condition, gap, spectra[k].largest(), bound));
  return found;
}

}  // namespace quadmul
