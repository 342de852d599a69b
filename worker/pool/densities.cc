#include "worker/pool/densities.h"

#include <algorithm>
#include <optional>
#include <span>

#include "common/text.h"
#include "worker/pool/prepared.h"
#include "worker/pool/solver_scope.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/quadtree/rows/stack.h"
#include "worker/solvers/density/density.h"
#include "worker/solvers/density/energy_weighted.h"

namespace quadmul {
namespace {

// What the operations of this file do around their solver.
class DensityJob {
 public:
  template <typename Op>
  DensityJob(const OperationScope& scope, const Op& op, double accuracy)
      : scope_(scope),
        algebra_(AlgebraFor(scope, op.tuning())),
        triangle_(op.triangle()),
        symmetrizer_(algebra_, TriangleOf(triangle_), accuracy) {
    if (op.has_pattern()) pattern_ = symmetrizer_.Whole(scope[op.pattern()], "the pattern");
  }

  Algebra& algebra() { return algebra_; }
  const std::optional<Matrix>& pattern() const { return pattern_; }

  // An operand that is named again gives the same matrix, so that the solver can share work.
  Matrix Symmetric(const v1::Operand& operand, const std::string& name) {
    const auto found = symmetric_.find(operand.matrix());
    if (found != symmetric_.end()) return found->second;
    return symmetric_.emplace(operand.matrix(), symmetrizer_(scope_[operand], name)).first->second;
  }

  // The same for one of the matrices in a stack.
  Matrix Symmetric(const v1::Operand& stack, size_t layer, const std::string& name) {
    const auto [place, is_new] = stacks_.try_emplace(stack.matrix());
    Layers& layers = place->second;
    if (is_new) layers.all = Unstack(scope_.context, scope_[stack]);
    for (size_t& next = layers.symmetric; next <= layer; ++next)
      layers.all[next] = symmetrizer_(layers.all[next], name);
    return layers.all[layer];
  }

  // `factor` may be null.
  GivenOverlap OverlapOf(const v1::Operand& s, const v1::Operand* factor, const std::string& name) {
    GivenOverlap given{Symmetric(s, name), {name, /*can_drop=*/true}};
    if (factor != nullptr) given.factor = PreparedIn(scope_, *factor, s, triangle_);
    return given;
  }
  template <typename Op>
  std::optional<GivenOverlap> OnlyOverlapOf(const Op& op) {
    if (!op.has_overlap()) return std::nullopt;
    return OverlapOf(op.overlap(), op.has_factor() ? &op.factor() : nullptr, "S");
  }

  Matrix Masked(const Matrix& a) const {
    return pattern_ ? quadmul::Masked(scope_.context, a, *pattern_) : a;
  }
  void AddResult(int field, const Matrix& a) const { scope_.extra_results.push_back({field, a}); }
  void AddPrepared(int field, const PreparedOverlap& prepared, const v1::Operand& s) const {
    scope_.extra_results.push_back({field, prepared.z, NoteFor(prepared, s, triangle_)});
  }
  void Finish() const { ReportAccounts(algebra_, symmetrizer_, scope_.report); }

 private:
  struct Layers {
    std::vector<Matrix> all;
    // How many have been made so.
    size_t symmetric = 0;
  };

  const OperationScope& scope_;
  Algebra algebra_;
  const v1::Triangle triangle_;
  Symmetrizer symmetrizer_;
  std::optional<Matrix> pattern_;
  std::map<std::string, Matrix> symmetric_;
  std::map<std::string, Layers> stacks_;
};

Smearing SmearingOf(v1::Smearing smearing) {
  switch (smearing) {
    case v1::SMEARING_GAUSSIAN:
      return Smearing::kGaussian;
    case v1::SMEARING_METHFESSEL_PAXTON:
      return Smearing::kMethfesselPaxton;
    case v1::SMEARING_MARZARI_VANDERBILT:
      return Smearing::kMarzariVanderbilt;
    default:
      return Smearing::kFermiDirac;
  }
}

template <typename Op>
std::optional<double> DropBelowOf(const Op& op) {
  return op.has_drop_below() ? std::optional(op.drop_below()) : std::nullopt;
}

// It has no problems yet.
template <typename Op>
DensityRequest RequestOf(const Op& op, const DensityJob& job, const Tolerance& tolerance,
                         double occupied) {
  return {.tolerance = tolerance,
          .occupied = occupied,
          .temperature = op.temperature(),
          .mu = op.has_mu() ? std::optional(op.mu()) : std::nullopt,
          .smearing = SmearingOf(op.smearing()),
          .way = WayOf(op.solver(), op.tuning()),
          .drop_below = DropBelowOf(op),
          .energy_weighted = op.energy_weighted(),
          .keep_factor = op.keep_factor(),
          .pattern = op.keep_whole() ? std::nullopt : job.pattern()};
}

// Bounds and residuals are the largest of any problem, and traces are weighted sums.
void Include(const DensityRequest& request, double weight, const DensityMatrix& density,
             v1::Report& report) {
  report.set_trace(report.trace() + weight * density.trace);
  report.set_band_energy(report.band_energy() + weight * density.band_energy);
  report.set_band_energy_bound(report.band_energy_bound() + weight * density.band_energy_bound);
  report.set_commutator_residual(
      std::max(report.commutator_residual(), density.commutator_residual));
  if (request.temperature > 0) {
    report.set_entropy(report.entropy() + weight * density.entropy);
  } else {
    report.set_idempotency_residual(
        std::max(report.idempotency_residual(), density.idempotency_residual));
  }
  if (density.factor_residual) {
    report.set_factor_residual(std::max(report.factor_residual(), *density.factor_residual));
  }
  if (density.energy_weighted) {
    report.set_energy_weighted_bound(
        std::max(report.energy_weighted_bound(), density.energy_weighted->error));
  }
  if (request.drop_below)
    report.set_dropped_states(report.dropped_states() + density.dropped_states);
}

void ReportDensities(const DensityRequest& request, const Densities& found, v1::Report& report) {
  for (size_t k = 0; k < found.each.size(); ++k)
    Include(request, request.problems[k].weight, found.each[k], report);
  const PerStage<double>& bounds = found.worst().bounds;
  report.set_error_bound(bounds.sum());
  if (found.homo) ReportInterval(*found.homo, *report.mutable_homo());
  if (found.lumo) ReportInterval(*found.lumo, *report.mutable_lumo());
  if (found.chemical_potential) report.set_chemical_potential(*found.chemical_potential);
  ReportWay(found.way, report);
  for (size_t index = 0; index < kStageNames.size(); ++index) {
    v1::Stage& stage = *report.add_stages();
    stage.set_name(kStageNames[index]);
    stage.set_seconds(found.costs.values[index].seconds);
    stage.set_flops(found.costs.values[index].flops);
    stage.set_error_bound(bounds.values[index]);
  }
}

// A list of one serves all.
template <typename List>
const v1::Operand& ItemOf(const List& list, int k) {
  return list[list.size() == 1 ? 0 : k];
}

template <typename List>
std::string NameOf(const char* symbol, const List& list, int k) {
  return list.size() == 1 ? symbol : Cat(symbol, k + 1);
}

DensityProblem ProblemAt(DensityJob& job, const v1::Densities& op, int k) {
  DensityProblem problem{job.Symmetric(op.f(k), NameOf("F", op.f(), k))};
  if (op.overlap().empty()) return problem;
  problem.overlap = job.OverlapOf(ItemOf(op.overlap(), k),
                                  op.factor().empty() ? nullptr : &ItemOf(op.factor(), k),
                                  NameOf("S", op.overlap(), k));
  return problem;
}

// Messages count the matrices through all stacks.
DensityProblem StackedProblemAt(DensityJob& job, const v1::Densities& op, int k, int layers) {
  DensityProblem problem{job.Symmetric(op.f(k / layers), k % layers, Cat("F", k + 1))};
  if (op.overlap().empty()) return problem;
  const std::string name = Cat("S", k + 1);
  problem.overlap = {job.Symmetric(ItemOf(op.overlap(), k / layers), k % layers, name),
                     {name, /*can_drop=*/true}};
  return problem;
}

// Joins each run of that many densities in one.
std::vector<DensityMatrix> Stacked(Context& context, std::span<const DensityMatrix> each,
                                   size_t layers) {
  std::vector<DensityMatrix> stacks;
  for (; !each.empty(); each = each.subspan(layers)) {
    std::vector<Matrix> densities;
    std::vector<Matrix> weighted;
    for (const DensityMatrix& one : each.first(layers)) {
      densities.push_back(one.d);
      if (one.energy_weighted) weighted.push_back(one.energy_weighted->matrix);
    }
    stacks.push_back({Stack(context, densities)});
    if (!weighted.empty()) stacks.back().energy_weighted = {Stack(context, weighted), 0};
  }
  return stacks;
}

}  // namespace

Matrix RunDensity(const OperationScope& scope, const v1::Density& op) {
  const Tolerance tolerance = ToleranceOf(op, scope.report);
  DensityJob job(scope, op, tolerance.value());
  DensityRequest request = RequestOf(op, job, tolerance, op.fractional_occupied() + op.occupied());
  request.problems.push_back({.f = job.Symmetric(op.f(), "F"),
                              .overlap = job.OnlyOverlapOf(op),
                              .homo = op.has_homo() ? std::optional(op.homo()) : std::nullopt,
                              .lumo = op.has_lumo() ? std::optional(op.lumo()) : std::nullopt});
  Densities found = FindDensities(job.algebra(), request);
  if (!op.has_temperature()) found.chemical_potential.reset();
  ReportDensities(request, found, scope.report);
  job.Finish();

  const DensityMatrix& density = found.each.front();
  if (density.energy_weighted) {
    job.AddResult(v1::Report::kEnergyWeightedIdFieldNumber,
                  job.Masked(density.energy_weighted->matrix));
  }
  if (density.prepared)
    job.AddPrepared(v1::Report::kFactorIdFieldNumber, *density.prepared, op.overlap());
  if (op.keep_whole()) job.AddResult(v1::Report::kWholeIdFieldNumber, density.d);
  return job.Masked(density.d);
}

Matrix RunDensities(const OperationScope& scope, const v1::Densities& op) {
  scope.report.set_tolerance(op.tolerance());
  DensityJob job(scope, op, op.tolerance());
  DensityRequest request = RequestOf(op, job, Tolerance::Of(op.tolerance()), op.occupied());
  const Matrix& first = scope[op.f(0)];
  const int layers = op.stacked() ? static_cast<int>(first.rows() / first.columns()) : 1;
  for (int k = 0; k < op.f_size() * layers; ++k) {
    request.problems.push_back(op.stacked() ? StackedProblemAt(job, op, k, layers)
                                            : ProblemAt(job, op, k));
    if (!op.weights().empty()) request.problems.back().weight = op.weights(k);
  }
  Densities found = FindDensities(job.algebra(), request);
  ReportDensities(request, found, scope.report);
  job.Finish();
  if (op.stacked()) found.each = Stacked(scope.context, found.each, layers);

  for (int k = 0; k < op.f_size(); ++k) {
    const DensityMatrix& density = found.each[k];
    if (k > 0) job.AddResult(v1::Report::kResultIdsFieldNumber, job.Masked(density.d));
    if (density.energy_weighted) {
      job.AddResult(v1::Report::kEnergyWeightedIdsFieldNumber,
                    job.Masked(density.energy_weighted->matrix));
    }
    if (op.keep_factor()) {
      job.AddPrepared(
          v1::Report::kFactorIdsFieldNumber,
          density.prepared ? *density.prepared : request.problems[k].overlap.value().factor.value(),
          ItemOf(op.overlap(), k));
    }
    if (op.keep_whole()) job.AddResult(v1::Report::kWholeIdsFieldNumber, density.d);
  }
  return job.Masked(found.each.front().d);
}

Matrix RunEnergyWeighted(const OperationScope& scope, const v1::EnergyWeighted& op) {
  DensityJob job(scope, op, op.density_tolerance());
  const Matrix f = job.Symmetric(op.f(), "F");
  const Matrix d = job.Symmetric(op.d(), "D");
  const auto [w, error] = EnergyWeighted(job.algebra(), f, {d, op.density_tolerance()},
                                         job.OnlyOverlapOf(op), DropBelowOf(op), job.pattern());
  scope.report.set_error_bound(error);
  job.Finish();
  return job.Masked(w);
}

}  // namespace quadmul
