#include "worker/pool/solvers.h"

#include <optional>

#include "worker/pool/solver_scope.h"
#include "worker/solvers/basis/inverse_factor.h"
#include "worker/solvers/functions/functions.h"
#include "worker/solvers/series/chebyshev.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

FunctionValue ValueOf(Algebra& algebra, const v1::Function& op, const Matrix& a, double tolerance) {
  switch (op.formula()) {
    case v1::FORMULA_INVERSE:
      return PowerOf(algebra, a, -1, tolerance);
    case v1::FORMULA_SQRT:
      return PowerOf(algebra, a, 0.5, tolerance);
    case v1::FORMULA_INVERSE_SQRT:
      return PowerOf(algebra, a, -0.5, tolerance);
    case v1::FORMULA_LOG:
      return LogarithmOf(algebra, a, tolerance);
    case v1::FORMULA_EXP:
      return ExponentialOf(algebra, a, tolerance);
    case v1::FORMULA_SIGN:
      return SignOf(algebra, a, tolerance);
    default:
      return PowerOf(algebra, a, op.exponent(), tolerance);
  }
}

}  // namespace

Matrix RunInverseFactor(const OperationScope& scope, const v1::InverseFactor& op) {
  Algebra algebra = AlgebraFor(scope, op.tuning());
  const Tolerance tolerance = ToleranceOf(op, scope.report);
  Symmetrizer symmetric(algebra, TriangleOf(op.triangle()), tolerance.value());
  const auto guess = op.has_guess() ? std::optional(scope[op.guess()]) : std::nullopt;
  const Factor factor = InverseFactor(algebra, symmetric(scope[op.s()], "S"), guess, tolerance);
  scope.report.set_factor_residual(factor.residual);
  scope.report.set_error_bound(factor.bound);
  ReportAccounts(algebra, symmetric, scope.report);
  return factor.z;
}

Matrix RunChebyshev(const OperationScope& scope, const v1::Chebyshev& op) {
  Algebra algebra = AlgebraFor(scope, op.tuning());
  Symmetrizer symmetric(algebra, Triangle::kBoth, op.sigma());
  std::optional<Interval> interval;
  if (op.has_interval()) interval = {op.interval().lower(), op.interval().upper()};
  const Series series =
      Chebyshev(algebra, symmetric(scope[op.a()], "A"),
                {op.coefficients().begin(), op.coefficients().end()}, interval, op.sigma());
  scope.report.set_sigma(op.sigma());
  scope.report.set_error_bound(series.sum.error);
  ReportInterval(series.interval, *scope.report.mutable_interval());
  ReportAccounts(algebra, symmetric, scope.report);
  return series.sum.matrix;
}

Matrix RunFunction(const OperationScope& scope, const v1::Function& op) {
  Algebra algebra = AlgebraFor(scope, op.tuning());
  // The tolerance is in the result's unit, so it excuses no asymmetry of A.
  Symmetrizer symmetric(algebra, TriangleOf(op.triangle()), 0);
  const Matrix a = symmetric(scope[op.a()], "A");
  FunctionValue found{{a, 0}};
  if (a.rows() > 0) found = ValueOf(algebra, op, a, op.tolerance());
  // The first attempt leaves no room for rounding.
  if (found.value.error > op.tolerance() && found.value.error < 2 * op.tolerance()) {
    found = ValueOf(algebra, op, a, op.tolerance() / 5);
  }
  Tolerance::Of(op.tolerance()).Demand(found.value.error, found.obstacle);
  scope.report.set_tolerance(op.tolerance());
  scope.report.set_error_bound(found.value.error);
  ReportAccounts(algebra, symmetric, scope.report);
  return found.value.matrix;
}

std::optional<Matrix> RunSpectrum(const OperationScope& scope, const v1::Spectrum& op) {
  Algebra algebra = AlgebraFor(scope, op.tuning());
  Symmetrizer symmetric(algebra, TriangleOf(op.triangle()), 0);
  const Matrix a = symmetric(scope[op.a()], "A");
  if (a.rows() > 0) {
    const auto [least, greatest] = TightExtremes(algebra, a, op.relative_width());
    ReportInterval(least, *scope.report.mutable_least_eigenvalue());
    ReportInterval(greatest, *scope.report.mutable_greatest_eigenvalue());
  }
  ReportAccounts(algebra, symmetric, scope.report);
  return std::nullopt;
}

}  // namespace quadmul
