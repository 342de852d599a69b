#include "worker/pool/solver_scope.h"

namespace quadmul {

Algebra AlgebraFor(const OperationScope& scope, const v1::Tuning& tuning) {
  const auto on_step = [&scope](const SolverStep& step) {
    v1::Iteration& iteration = *scope.report.add_iterations();
    iteration.set_stage(step.stage);
    iteration.set_step(step.step);
    iteration.set_residual(step.residual);
    iteration.set_tau(step.tau);
    iteration.set_block_products(step.block_products);
    iteration.set_entries(step.entries);
    iteration.set_seconds(step.seconds);
    scope.on_iteration(iteration);
  };
  scope.report.set_symmetric(tuning.symmetry() != v1::SWITCH_OFF);
  return {scope.context, AccuracyOf(tuning), scope.report.symmetric(), on_step, scope.vault};
}

void ReportAccounts(const Algebra& algebra, const Symmetrizer& symmetrizer, v1::Report& report) {
  const ProductTotals& totals = algebra.totals();
  ReportRule(totals.last, report);
  report.set_matrix_products(totals.count);
  report.set_block_products(totals.block_products);
  report.set_flops(totals.flops);
  report.set_single_precision_flops(totals.single_flops);
  report.set_double_precision_flops(totals.double_flops);
  report.set_multiply_seconds(totals.seconds);
  report.set_plan_seconds(totals.plan_seconds);
  for (const std::string& warning : algebra.warnings()) report.add_warnings(warning);
  if (symmetrizer.asymmetry()) report.set_asymmetry(*symmetrizer.asymmetry());
}

Triangle TriangleOf(v1::Triangle triangle) {
  if (triangle == v1::TRIANGLE_LOWER) return Triangle::kLower;
  return triangle == v1::TRIANGLE_UPPER ? Triangle::kUpper : Triangle::kBoth;
}

Way WayOf(v1::Solver solver, const v1::Tuning& tuning) {
  if (solver == v1::SOLVER_DENSE) return Way::kDense;
  if (solver == v1::SOLVER_SPARSE) return Way::kSparse;
  return tuning.block_size() != 0 ? Way::kRatherSparse : Way::kAuto;
}

void ReportWay(Way way, v1::Report& report) {
  report.set_solver(way == Way::kDense ? v1::SOLVER_DENSE : v1::SOLVER_SPARSE);
}

}  // namespace quadmul
