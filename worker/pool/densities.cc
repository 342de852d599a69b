#include "worker/pool/densities.h"

#include <algorithm>
#include <optional>

#include "common/text.h"
#include "worker/pool/solver_scope.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/solvers/density/energy.h"
#include "worker/solvers/density/filling.h"
#include "worker/solvers/density/thermal.h"

namespace quadmul {
namespace {

// What both operations do around their solver.
class DensityJob {
 public:
  template <typename Op>
  DensityJob(const OperationScope& scope, const Op& op, double accuracy)
      : scope_(scope),
        algebra_(AlgebraFor(scope, op.tuning())),
        symmetrizer_(algebra_, TriangleOf(op.triangle()), accuracy),
        thermal_(op.has_temperature()) {
    if (op.has_pattern()) pattern_ = symmetrizer_.Whole(scope[op.pattern()], "the pattern");
  }

  Algebra& algebra() { return algebra_; }

  // An operand that is named again gives the same matrix, so that the solver can share work.
  Matrix Symmetric(const v1::Operand& operand, const std::string& name) {
    const auto found = symmetric_.find(operand.matrix());
    if (found != symmetric_.end()) return found->second;
    return symmetric_.emplace(operand.matrix(), symmetrizer_(scope_[operand], name)).first->second;
  }

  Matrix Masked(const Matrix& a) const {
    return pattern_ ? quadmul::Masked(scope_.context, a, *pattern_) : a;
  }

  // Bounds and residuals are the largest of any problem, and traces are weighted sums.
  void Report(const std::vector<DensityProblem>& problems, const Densities& found) {
    v1::Report& report = scope_.report;
    const ProductFacts last = algebra_.totals().last;
    for (size_t k = 0; k < problems.size(); ++k) Include(problems[k], found.each[k]);
    if (found.homo) ReportInterval(*found.homo, *report.mutable_homo());
    if (found.lumo) ReportInterval(*found.lumo, *report.mutable_lumo());
    if (found.chemical_potential) report.set_chemical_potential(*found.chemical_potential);
    if (thermal_) report.set_entropy(found.entropy);
    ReportAccounts(algebra_, symmetrizer_, report);
    ReportRule(last, report);  // Not that of the exact products which measure the residuals.
  }

 private:
  void Include(const DensityProblem& problem, const DensityMatrix& density) {
    v1::Report& report = scope_.report;
    const Matrix& d = density.d;
    const Matrix s = problem.s ? *problem.s : algebra_.IdentityLike(problem.f);
    report.set_error_bound(std::max(report.error_bound(), density.error_bound));
    if (!thermal_) {
      report.set_idempotency_residual(
          std::max(report.idempotency_residual(), IdempotencyResidual(algebra_, s, d)));
    }
    report.set_commutator_residual(
        std::max(report.commutator_residual(), CommutatorResidual(algebra_, problem.f, s, d)));
    if (density.factor_residual) {
      report.set_factor_residual(std::max(report.factor_residual(), *density.factor_residual));
    }
    report.set_trace(report.trace() + problem.weight * TraceProduct(scope_.context, d, s));
    report.set_band_energy(report.band_energy() +
                           problem.weight * TraceProduct(scope_.context, d, problem.f));
  }

  const OperationScope& scope_;
  Algebra algebra_;
  Symmetrizer symmetrizer_;
  const bool thermal_;
  std::optional<Matrix> pattern_;
  std::map<std::string, Matrix> symmetric_;
};

template <typename Op>
Ensemble EnsembleOf(const Op& op, double occupied) {
  return {op.temperature(), op.has_mu() ? std::optional(op.mu()) : std::nullopt, occupied};
}

std::vector<DensityProblem> ProblemsOf(const OperationScope& scope, const v1::Densities& op,
                                       DensityJob& job) {
  std::vector<DensityProblem> problems;
  for (int k = 0; k < op.f_size(); ++k) {
    // A list of one serves all.
    const auto its = [&](const auto& list) { return list[list.size() == 1 ? 0 : k]; };
    const auto name = [&](const char* symbol, const auto& list) {
      return list.size() == 1 ? symbol : Cat(symbol, k + 1);
    };
    DensityProblem problem{.f = job.Symmetric(op.f(k), name("F", op.f())),
                           .energy_weighted = op.energy_weighted()};
    if (!op.overlap().empty())
      problem.s = job.Symmetric(its(op.overlap()), name("S", op.overlap()));
    if (!op.factor().empty()) problem.factor = scope[its(op.factor())];
    if (!op.weights().empty()) problem.weight = op.weights(k);
    problems.push_back(problem);
  }
  return problems;
}

}  // namespace

Matrix RunDensity(const OperationScope& scope, const v1::Density& op) {
  const Tolerance tolerance = ToleranceOf(op, scope.report);
  DensityJob job(scope, op, tolerance.value());
  DensityProblem problem{.f = job.Symmetric(op.f(), "F"),
                         .occupied = op.occupied(),
                         .energy_weighted = op.energy_weighted()};
  if (op.has_overlap()) problem.s = job.Symmetric(op.overlap(), "S");
  if (op.has_factor()) problem.factor = scope[op.factor()];
  if (op.has_homo()) problem.homo = op.homo();
  if (op.has_lumo()) problem.lumo = op.lumo();

  Densities found;
  if (op.has_temperature()) {
    const Ensemble ensemble = EnsembleOf(op, op.fractional_occupied() + op.occupied());
    found = FermiDiracDensities(job.algebra(), {problem}, ensemble, op.tolerance());
  } else {
    const DensityMatrix only = Density(job.algebra(), problem, tolerance);
    found = {{only}, only.homo, only.lumo};
  }
  job.Report({problem}, found);

  const DensityMatrix& density = found.each.front();
  if (density.energy_weighted) {
    scope.extra_results.push_back(
        {v1::Report::kEnergyWeightedIdFieldNumber, job.Masked(*density.energy_weighted)});
  }
  if (op.keep_factor() && density.new_factor) {
    scope.extra_results.push_back({v1::Report::kFactorIdFieldNumber, *density.new_factor});
  }
  return job.Masked(density.d);
}

Matrix RunDensities(const OperationScope& scope, const v1::Densities& op) {
  scope.report.set_tolerance(op.tolerance());
  DensityJob job(scope, op, op.tolerance());
  const std::vector<DensityProblem> problems = ProblemsOf(scope, op, job);
  const Densities found =
      op.has_temperature()
          ? FermiDiracDensities(job.algebra(), problems, EnsembleOf(op, op.occupied()),
                                op.tolerance())
          : GappedDensities(job.algebra(), problems, op.occupied(), op.tolerance());
  job.Report(problems, found);

  const auto add = [&](int field, const Matrix& a) { scope.extra_results.push_back({field, a}); };
  for (size_t k = 0; k < problems.size(); ++k) {
    const DensityMatrix& density = found.each[k];
    if (k > 0) add(v1::Report::kResultIdsFieldNumber, job.Masked(density.d));
    if (density.energy_weighted) {
      add(v1::Report::kEnergyWeightedIdsFieldNumber, job.Masked(*density.energy_weighted));
    }
    if (op.keep_factor()) {
      add(v1::Report::kFactorIdsFieldNumber,
          density.new_factor ? *density.new_factor : problems[k].factor.value());
    }
  }
  return job.Masked(found.each.front().d);
}

}  // namespace quadmul
