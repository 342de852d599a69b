// What the solvers' operations share.
#pragma once

#include "worker/pool/scope.h"
#include "worker/solvers/algebra/algebra.h"
#include "worker/solvers/algebra/symmetry.h"
#include "worker/solvers/algebra/tolerance.h"
#include "worker/solvers/algebra/ways.h"

namespace quadmul {

// An Algebra whose steps go to the job's watchers.
Algebra AlgebraFor(const OperationScope& scope, const v1::Tuning& tuning);

void ReportAccounts(const Algebra& algebra, const Symmetrizer& symmetrizer, v1::Report& report);

// Also reports it.
template <typename Op>
Tolerance ToleranceOf(const Op& op, v1::Report& report) {
  if (op.has_tolerance()) {
    report.set_tolerance(op.tolerance());
    return Tolerance::Of(op.tolerance());
  }
  report.set_sigma(op.sigma());
  return Tolerance::OfProducts(op.sigma());
}

Triangle TriangleOf(v1::Triangle triangle);
Way WayOf(v1::Solver solver, const v1::Tuning& tuning);
void ReportWay(Way way, v1::Report& report);

}  // namespace quadmul
