#include "worker/pool/operations.h"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "common/error.h"
#include "worker/accuracy/product.h"
#include "worker/pool/densities.h"
#include "worker/pool/guard.h"
#include "worker/pool/solvers.h"
#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/generate.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {
namespace {

Matrix Oriented(Context& context, const Matrix& a, bool transpose, bool conjugate) {
  if (transpose) return conjugate ? Adjoint(context, a) : Transpose(context, a);
  return conjugate ? Conjugate(context, a) : a;
}

// Whether the second factor is the adjoint of the first, if both are made from `a`.
bool FactorsAreAdjoint(Context& context, const v1::Multiply& op, const Matrix& a) {
  const bool transposed = op.transpose_a() != op.transpose_b();
  const bool conjugated = a.is_complex() ? op.conjugate_a() != op.conjugate_b() : transposed;
  return transposed == conjugated && (transposed || IsSymmetric(context, a));
}

std::optional<Matrix> RunMultiply(const OperationScope& scope, const v1::Multiply& op, bool plan) {
  Context& context = scope.context;
  v1::Report& report = scope.report;
  std::vector<Term> addends;
  if (op.beta() != 0) addends.push_back({op.beta(), scope[op.addend()]});
  // Like its norms, a matrix's symmetry is found once, and counts as part of loading it.
  const Stopwatch checking;
  const bool symmetric = op.tuning().symmetry() != v1::SWITCH_OFF &&
                         op.a().matrix() == op.b().matrix() &&
                         FactorsAreAdjoint(context, op, scope[op.a()]) &&
                         (addends.empty() || IsSymmetric(context, addends[0].matrix));
  // A symmetric right factor need not be transposed for the leaves.
  IsSymmetric(context, scope[op.b()]);
  report.set_load_seconds(report.load_seconds() + checking.seconds());

  scope.meter.Start();
  ProductSum sum{op.alpha(), Oriented(context, scope[op.a()], op.transpose_a(), op.conjugate_a()),
                 Oriented(context, scope[op.b()], op.transpose_b(), op.conjugate_b()), addends};
  std::optional<Matrix> result;
  ProductFacts facts;
  if (plan) {
    facts = ForecastProduct(context, sum, AccuracyOf(op), symmetric);
  } else {
    const AccurateProduct product = MultiplyTo(context, sum, AccuracyOf(op), symmetric);
    result = product.matrix;
    facts = product.facts;
    report.set_matrix_products(1);
  }
  scope.meter.Stop();

  ReportRule(facts, report);
  report.set_rows(sum.a.rows());
  report.set_columns(sum.b.columns());
  report.set_symmetric(symmetric);
  report.set_error_bound(facts.error_bound);
  ReportSigma(op, facts.rounding_estimate, report);
  report.set_block_products(facts.block_products);
  report.set_flops(facts.flops());
  report.set_single_precision_flops(facts.single_flops);
  report.set_double_precision_flops(facts.double_flops);
  report.set_plan_seconds(facts.plan_seconds);
  report.set_multiply_seconds(plan ? 0 : scope.meter.seconds());
  if (plan) report.set_memory_bytes(report.memory_bytes() + facts.result_bytes);
  if (result && op.verify()) {
    context.announce("verify");
    const Stopwatch watch;
    sum.addends.push_back({-1, *result});
    report.set_measured_error(
        NormOfProduct(context, sum, {Method::kExact}, /*symmetric=*/false).norm);
    report.set_verify_seconds(watch.seconds());
  }
  return result;
}

Matrix ExactSum(const OperationScope& scope, const std::vector<ComplexTerm<Matrix>>& terms) {
  double rounding = 0;
  std::vector<Term> real;
  std::vector<Term> imaginary;
  for (const auto& [factor, matrix] : terms) {
    rounding += DBL_EPSILON * std::abs(factor) * matrix.norm();
    real.push_back({factor.real(), matrix.real()});
    imaginary.push_back({factor.real(), matrix.imaginary()});
    if (factor.imag() == 0) continue;
    real.push_back({-factor.imag(), matrix.imaginary()});
    imaginary.push_back({factor.imag(), matrix.real()});
  }
  scope.report.set_error_bound(0);
  scope.report.set_rounding_estimate(rounding);
  Matrix sum = Sum(scope.context, real);
  if (std::ranges::none_of(terms, &ComplexTerm<Matrix>::is_complex)) return sum;
  return Matrix::Complex(sum, Sum(scope.context, imaginary));
}

using Result = std::optional<Matrix>;

Result RunProduct(const OperationScope& scope, const v1::Multiply& op) {
  return RunMultiply(scope, op, /*plan=*/false);
}

Result RunPlan(const OperationScope& scope, const v1::Multiply& op) {
  return RunMultiply(scope, op, /*plan=*/true);
}

Result RunAdd(const OperationScope& scope, const v1::Add& op) {
  return ExactSum(scope, {{AlphaOf(op), scope[op.a()]}, {BetaOf(op), scope[op.b()]}});
}

Result RunScale(const OperationScope& scope, const v1::Scale& op) {
  return ExactSum(scope, {{AlphaOf(op), scope[op.a()]}});
}

Result RunShift(const OperationScope& scope, const v1::Shift& op) {
  const Matrix& a = scope[op.a()];
  return ExactSum(scope, {{1, a}, {ShiftOf(op), Identity(scope.context, a.frame())}});
}

Result RunTranspose(const OperationScope& scope, const v1::Transpose& op) {
  scope.report.set_error_bound(0);
  return Oriented(scope.context, scope[op.a()], /*transpose=*/true, op.conjugate());
}

Result RunDiagonal(const OperationScope& scope, const v1::Diagonal& op) {
  scope.report.set_error_bound(0);
  return DiagonalPart(scope.context, scope[op.a()]);
}

Result RunTruncate(const OperationScope& scope, const v1::Truncate& op) {
  const Outcome outcome = Truncate(scope.context, scope[op.a()], op.sigma());
  scope.report.set_sigma(op.sigma());
  scope.report.set_error_bound(outcome.dropped);
  return outcome.matrix;
}

Result RunGenerateDecay(const OperationScope& scope, const v1::GenerateDecay& op) {
  return GenerateDecay(scope.context, op.size(), op.rate(), op.cutoff());
}

Result RunMeasure(const OperationScope& scope, const v1::Measure& op) {
  const Matrix& a = scope[op.a()];
  scope.report.set_frobenius_norm(a.norm());
  if (a.rows() == a.columns()) {
    scope.report.set_trace(Trace(scope.context, a));
    if (a.is_complex()) scope.report.set_trace_imaginary(Trace(scope.context, a.imaginary()));
    ReportInterval(GershgorinBounds(scope.context, a), *scope.report.mutable_gershgorin());
  }
  return std::nullopt;
}

Result RunTraceProduct(const OperationScope& scope, const v1::TraceProduct& op) {
  const Matrix& a = scope[op.a()];
  const Matrix& b = scope[op.b()];
  scope.report.set_trace(TraceProduct(scope.context, a, b));
  if (a.is_complex() || b.is_complex()) {
    scope.report.set_trace_imaginary(ImaginaryTraceProduct(scope.context, a, b));
  }
  return std::nullopt;
}

Result RunDistance(const OperationScope& scope, const v1::Distance& op) {
  scope.report.set_frobenius_norm(Distance(scope.context, scope[op.a()], scope[op.b()]));
  return std::nullopt;
}

struct Implementation {
  v1::Operation::KindCase kind;
  std::function<Result(const OperationScope&, const v1::Operation&)> run;
};

template <typename Op, typename Returned>
Implementation Register(v1::Operation::KindCase kind,
                        Returned (*run)(const OperationScope&, const Op&)) {
  return {kind, [kind, run](const OperationScope& scope, const v1::Operation& operation) {
            const auto* field = v1::Operation::descriptor()->FindFieldByNumber(kind);
            const auto& op = v1::Operation::GetReflection()->GetMessage(operation, field);
            return run(scope, dynamic_cast<const Op&>(op));
          }};
}

std::vector<Implementation> Implementations() {
  return {
      Register(v1::Operation::kMultiply, RunProduct),
      Register(v1::Operation::kAdd, RunAdd),
      Register(v1::Operation::kScale, RunScale),
      Register(v1::Operation::kShift, RunShift),
      Register(v1::Operation::kTranspose, RunTranspose),
      Register(v1::Operation::kDiagonal, RunDiagonal),
      Register(v1::Operation::kTruncate, RunTruncate),
      Register(v1::Operation::kGenerateDecay, RunGenerateDecay),
      Register(v1::Operation::kInverseFactor, RunInverseFactor),
      Register(v1::Operation::kPrepareOverlap, RunPrepareOverlap),
      Register(v1::Operation::kDensity, RunDensity),
      Register(v1::Operation::kEnergyWeighted, RunEnergyWeighted),
      Register(v1::Operation::kDensities, RunDensities),
      Register(v1::Operation::kChebyshev, RunChebyshev),
      Register(v1::Operation::kFunction, RunFunction),
      Register(v1::Operation::kSpectrum, RunSpectrum),
      Register(v1::Operation::kPlan, RunPlan),
      Register(v1::Operation::kMeasure, RunMeasure),
      Register(v1::Operation::kTraceProduct, RunTraceProduct),
      Register(v1::Operation::kDistance, RunDistance),
  };
}

}  // namespace

bool AllowsReordering(const v1::Operation& op) {
  if (op.densities().stacked()) return false;
  const auto* reflection = v1::Operation::GetReflection();
  const auto& parameters =
      reflection->GetMessage(op, v1::Operation::descriptor()->FindFieldByNumber(op.kind_case()));
  const auto* field = parameters.GetDescriptor()->FindFieldByName("tuning");
  if (field == nullptr) return true;
  const auto& tuning = parameters.GetReflection()->GetMessage(parameters, field);
  return static_cast<const v1::Tuning&>(tuning).reorder() != v1::SWITCH_OFF;
}

std::vector<std::string> NotedOperandsOf(const v1::Operation& op) {
  std::vector<std::string> ids;
  for (const v1::Operand& factor : op.densities().factor()) ids.push_back(factor.matrix());
  if (op.density().has_factor()) ids.push_back(op.density().factor().matrix());
  if (op.energy_weighted().has_factor()) ids.push_back(op.energy_weighted().factor().matrix());
  return ids;
}

std::optional<Matrix> RunOperation(const OperationScope& scope, const v1::Operation& op) {
  for (const Implementation& implementation : Implementations()) {
    if (implementation.kind == op.kind_case()) return implementation.run(scope, op);
  }
  throw Error(Code::kUnimplemented, "the pool does not know this operation");
}

}  // namespace quadmul
