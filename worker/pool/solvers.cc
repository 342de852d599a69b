#include "worker/pool/solvers.h"

#include <optional>

#include "worker/pool/prepared.h"
#include "worker/pool/solver_scope.h"
#include "worker/solvers/basis/inverse_factor.h"
#include "worker/solvers/density/stages.h"
#include "worker/solvers/functions/functions.h"
#include "worker/solvers/series/chebyshev.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

Formula FormulaOf(const v1::Function& op) {
  using Kind = Formula::Kind;
  switch (op.formula()) {
    case v1::FORMULA_INVERSE:
      return {Kind::kPower, -1};
    case v1::FORMULA_SQRT:
      return {Kind::kPower, 0.5};
    case v1::FORMULA_INVERSE_SQRT:
      return {Kind::kPower, -0.5};
    case v1::FORMULA_LOG:
      return {Kind::kLogarithm};
    case v1::FORMULA_EXP:
      return {Kind::kExponential};
    case v1::FORMULA_SIGN:
      return {Kind::kSign};
    default:
      return {Kind::kPower, op.exponent()};
  }
}

// Its bound is aimed at `share` of the tolerance.
template <typename Op>
Matrix RunFactor(const OperationScope& scope, const Op& op, const Tolerance& tolerance,
                 double share) {
  Algebra algebra = AlgebraFor(scope, op.tuning());
  Symmetrizer symmetric(algebra, TriangleOf(op.triangle()), tolerance.value());
  GivenOverlap given{symmetric(scope[op.s()], "S")};
  if (op.has_guess()) given.factor = {scope[op.guess()]};
  const auto [prepared, way] =
      InverseFactor(algebra, given, tolerance, WayOf(op.solver(), op.tuning()), share);
  scope.report.set_factor_residual(prepared.proof.value().residual);
  scope.report.set_error_bound(prepared.proof.value().bound);
  scope.result_note = NoteFor(prepared, op.s(), op.triangle());
  ReportWay(way, scope.report);
  ReportAccounts(algebra, symmetric, scope.report);
  return prepared.z;
}

}  // namespace

Matrix RunInverseFactor(const OperationScope& scope, const v1::InverseFactor& op) {
  return RunFactor(scope, op, ToleranceOf(op, scope.report), 1);
}

Matrix RunPrepareOverlap(const OperationScope& scope, const v1::PrepareOverlap& op) {
  scope.report.set_tolerance(op.tolerance());
  const Tolerance tolerance = Tolerance::Of(op.tolerance());
  // Keeps the rounding of this share from making a job refine the factor.
  constexpr double kSpare = 0.99;
  return RunFactor(
      scope, op, tolerance,
      kSpare * Budget::For(tolerance, scope[op.s()].rows()).prepare() / op.tolerance());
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
  const FoundFunction found =
      FunctionOf(algebra, a, FormulaOf(op), op.tolerance(), WayOf(op.solver(), op.tuning()));
  ReportWay(found.way, scope.report);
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
