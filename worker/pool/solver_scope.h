// What the solvers' operations share.
#pragma once

#include "worker/pool/scope.h"
#include "worker/solvers/algebra.h"
#include "worker/solvers/goal.h"
#include "worker/solvers/symmetry.h"

namespace quadmul {

// An Algebra whose steps go to the job's watchers.
Algebra AlgebraFor(const OperationScope& scope, const v1::Tuning& tuning);

void ReportAccounts(const Algebra& algebra, const Symmetrizer& symmetrizer, v1::Report& report);

// Also reports it.
template <typename Op>
Goal GoalOf(const Op& op, v1::Report& report) {
  if (op.has_tolerance()) {
    report.set_tolerance(op.tolerance());
    return Goal::Tolerance(op.tolerance());
  }
  report.set_sigma(op.sigma());
  return Goal::Sigma(op.sigma());
}

Triangle TriangleOf(v1::Triangle triangle);

}  // namespace quadmul
