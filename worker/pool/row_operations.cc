#include "worker/pool/row_operations.h"

#include <algorithm>

#include "common/error.h"
#include "worker/pool/guard.h"
#include "worker/pool/scope.h"
#include "worker/scattered/complex.h"
#include "worker/scattered/convert.h"
#include "worker/scattered/exchange.h"
#include "worker/scattered/row_measure.h"
#include "worker/scattered/row_product.h"

namespace quadmul {
namespace {

// The search for an order takes microseconds for each row. An entry of a sum, or one product of two
// entries, takes about ten nanoseconds.
constexpr uint64_t kShortRowOfFactor = 16;
constexpr uint64_t kShortRowOfTerm = 32;

RowCondition ConditionOfProduct(const v1::Multiply& op) {
  // These requests name a rule for blocks, which only tiles can apply.
  const bool tests_blocks = op.has_tau() && !op.has_sigma() && op.method() != v1::METHOD_EXACT;
  if (tests_blocks || op.tuning().block_size() != 0) return {};
  return {{op.a().matrix(), op.b().matrix()}, /*all=*/false, kShortRowOfFactor};
}

template <typename... Operands>
RowCondition AllOf(const Operands&... operands) {
  return {{operands.matrix()...}, /*all=*/true, kShortRowOfTerm};
}

void ReportProduct(const v1::Multiply& op, const RowForecast& forecast, v1::Report& report) {
  const v1::Method asked = op.method() == v1::METHOD_UNSPECIFIED ? v1::METHOD_HYBRID : op.method();
  report.set_method(op.has_sigma() ? asked : v1::METHOD_EXACT);
  report.set_block_size(1);
  report.set_block_products(forecast.products);
  report.set_flops(2 * forecast.products);
  report.set_double_precision_flops(report.flops());
  report.set_plan_seconds(forecast.seconds);
  ReportSigma(op, forecast.rounding_estimate, report);
}

// A sum of real matrices, which with `complex` gives the numbers of a complex one.
struct NumberSum {
  RowSum sum;
  bool complex;
};

NumberSum SumOf(const RowScope& scope, const v1::Multiply& op) {
  Context& context = scope.context;
  const RowMatrix a = Oriented(context, scope[op.a()], op.transpose_a(), op.conjugate_a());
  const RowMatrix b = Oriented(context, scope[op.b()], op.transpose_b(), op.conjugate_b());
  scope.report.set_rows(a.rows());
  scope.report.set_columns(b.columns());
  const bool adds = op.has_addend() && op.beta() != 0;
  RequireNoUnderflow(op, {a.rows(), a.columns(), b.columns(), a.norm(), b.norm(),
                          adds ? scope[op.addend()].norm() : 0});
  const bool complex =
      a.is_complex() || b.is_complex() || (adds && scope[op.addend()].is_complex());
  const auto numbers = [&](const RowMatrix& m) { return complex ? NumbersOf(context, m) : m; };
  RowSum sum{RowSum::Factors{op.alpha(), a.numbers(),
                             a.is_complex() ? AsRightFactor(context, b) : numbers(b)}};
  if (adds) sum.addends.push_back({op.beta(), numbers(scope[op.addend()])});
  return {sum, complex};
}

NumberSum SumOf(Context& context, const std::vector<ComplexTerm<RowMatrix>>& terms) {
  const bool complex = std::ranges::any_of(terms, &ComplexTerm<RowMatrix>::is_complex);
  RowSum sum;
  for (const auto& [factor, matrix] : terms) {
    sum.addends.push_back({factor.real(), complex ? NumbersOf(context, matrix) : matrix});
    if (factor.imag() != 0)
      sum.addends.push_back({factor.imag(), NumbersOfITimes(context, matrix)});
  }
  return {sum, complex};
}

void PlanInRows(const RowScope& scope, const v1::Multiply& op) {
  scope.context.announce("plan");
  const RowForecast forecast = ForecastSum(scope.context, SumOf(scope, op).sum);
  ReportProduct(op, forecast, scope.report);
  scope.report.set_error_bound(0);
  scope.report.set_memory_bytes(scope.report.memory_bytes() + forecast.most_result_bytes);
}

RowMatrix Multiply(const RowScope& scope, const v1::Multiply& op) {
  v1::Report& report = scope.report;
  scope.context.announce("multiply");
  auto [sum, complex] = SumOf(scope, op);
  const RowOutcome outcome = ComputeSum(scope.context, sum, op.sigma());
  scope.meter.Stop();
  ReportProduct(op, outcome.forecast, report);
  report.set_error_bound(outcome.dropped);
  report.set_matrix_products(1);
  report.set_multiply_seconds(scope.meter.seconds());
  if (op.verify()) {
    scope.context.announce("verify");
    const Stopwatch watch;
    sum.addends.push_back({-1, outcome.matrix});
    report.set_measured_error(NormOfSum(scope.context, sum));
    report.set_verify_seconds(watch.seconds());
  }
  return outcome.matrix.AsComplex(complex);
}

RowMatrix ExactSum(const RowScope& scope, const std::vector<ComplexTerm<RowMatrix>>& terms) {
  const auto [sum, complex] = SumOf(scope.context, terms);
  const RowOutcome outcome = ComputeSum(scope.context, sum);
  scope.report.set_error_bound(0);
  scope.report.set_rounding_estimate(outcome.forecast.rounding_estimate);
  return outcome.matrix.AsComplex(complex);
}

RowMatrix IdentityLike(Context& context, const RowMatrix& a) {
  const int rank = context.runtime().rank();
  const double stripes = a.placement().end(rank) - a.placement().begin(rank);
  ReserveEntries(context, stripes * kStripeRows, stripes);
  const uint64_t first = uint64_t{a.placement().begin(rank)} * kStripeRows;
  const uint64_t end = std::min(uint64_t{a.placement().end(rank)} * kStripeRows, a.rows());
  return CompressHomeRows(context, a.rows(), a.rows(), a.placement(), [&](const auto& visit) {
    const double one = 1;
    for (uint32_t row = first; row < end; ++row) {
      if (row % kStripeRows == 0) context.runtime().Checkpoint();
      visit(RowView{row, {&row, 1}, {&one, 1}});
    }
  });
}

RowMatrix Diagonal(Context& context, const RowMatrix& a) {
  const uint32_t width = a.is_complex() ? 2 : 1;
  const RowSource diagonal = [&](const RowVisitor& visit) {
    a.ForEachRow(context.runtime(), [&](const RowView& row) {
      const RowView entry = SplitAtDiagonal(row, width).diagonal;
      if (!entry.values.empty()) visit(entry);
    });
  };
  return CompressHomeRows(context, a.rows(), width * a.rows(), a.placement(), diagonal)
      .AsComplex(a.is_complex());
}

RowMatrix Truncate(const RowScope& scope, const v1::Truncate& op) {
  const RowMatrix& a = scope[op.a()];
  const RowOutcome outcome =
      ComputeSum(scope.context, {std::nullopt, {{1, a.numbers()}}}, op.sigma());
  scope.report.set_sigma(op.sigma());
  scope.report.set_error_bound(outcome.dropped);
  return outcome.matrix.AsComplex(a.is_complex());
}

void Measure(const RowScope& scope, const RowMatrix& a) {
  Context& context = scope.context;
  scope.report.set_frobenius_norm(a.norm());
  if (a.rows() != a.columns()) return;
  const RowMatrix real = Moduli(context, a, OnDiagonal::kRealPart);
  scope.report.set_trace(Trace(context, real));
  ReportInterval(GershgorinBounds(context, real), *scope.report.mutable_gershgorin());
  if (!a.is_complex()) return;
  scope.report.set_trace_imaginary(Trace(context, PartOf(context, a, /*imaginary=*/true)));
}

void TraceProduct(const RowScope& scope, const RowMatrix& a, const RowMatrix& b) {
  Context& context = scope.context;
  const auto of_parts = [&](bool imaginary_a, bool imaginary_b) {
    if ((imaginary_a && !a.is_complex()) || (imaginary_b && !b.is_complex())) return 0.0;
    const RowMatrix left = PartOf(context, a, imaginary_a);
    return TraceProduct(context, left, PartOf(context, b, imaginary_b));
  };
  const double real = of_parts(false, false);
  scope.report.set_trace(real - of_parts(true, true));
  if (!a.is_complex() && !b.is_complex()) return;
  const double imaginary = of_parts(false, true);
  scope.report.set_trace_imaginary(imaginary + of_parts(true, false));
}

}  // namespace

RowCondition RowConditionOf(const v1::Operation& op) {
  if (op.has_multiply()) return ConditionOfProduct(op.multiply());
  if (op.has_plan()) return ConditionOfProduct(op.plan());
  if (op.has_add()) return AllOf(op.add().a(), op.add().b());
  if (op.has_scale()) return AllOf(op.scale().a());
  if (op.has_shift()) return AllOf(op.shift().a());
  if (op.has_transpose()) return AllOf(op.transpose().a());
  if (op.has_diagonal()) return AllOf(op.diagonal().a());
  if (op.has_truncate()) return AllOf(op.truncate().a());
  if (op.has_measure()) return AllOf(op.measure().a());
  if (op.has_trace_product()) return AllOf(op.trace_product().a(), op.trace_product().b());
  if (op.has_distance()) return AllOf(op.distance().a(), op.distance().b());
  return {};
}

std::optional<RowMatrix> RunInRows(const RowScope& scope, const v1::Operation& op) {
  Context& context = scope.context;
  switch (op.kind_case()) {
    case v1::Operation::kMultiply:
      return Multiply(scope, op.multiply());
    case v1::Operation::kPlan:
      PlanInRows(scope, op.plan());
      return std::nullopt;
    case v1::Operation::kAdd:
      return ExactSum(scope, {{AlphaOf(op.add()), scope[op.add().a()]},
                              {BetaOf(op.add()), scope[op.add().b()]}});
    case v1::Operation::kScale:
      return ExactSum(scope, {{AlphaOf(op.scale()), scope[op.scale().a()]}});
    case v1::Operation::kShift: {
      const RowMatrix& a = scope[op.shift().a()];
      return ExactSum(scope, {{1, a}, {ShiftOf(op.shift()), IdentityLike(context, a)}});
    }
    case v1::Operation::kTranspose:
      scope.report.set_error_bound(0);
      return Oriented(context, scope[op.transpose().a()], /*transpose=*/true,
                      op.transpose().conjugate());
    case v1::Operation::kDiagonal:
      scope.report.set_error_bound(0);
      return Diagonal(context, scope[op.diagonal().a()]);
    case v1::Operation::kTruncate:
      return Truncate(scope, op.truncate());
    case v1::Operation::kMeasure:
      Measure(scope, scope[op.measure().a()]);
      return std::nullopt;
    case v1::Operation::kTraceProduct:
      TraceProduct(scope, scope[op.trace_product().a()], scope[op.trace_product().b()]);
      return std::nullopt;
    case v1::Operation::kDistance: {
      const v1::Distance& pair = op.distance();
      const RowSum difference = SumOf(context, {{1, scope[pair.a()]}, {-1, scope[pair.b()]}}).sum;
      scope.report.set_frobenius_norm(NormOfSum(context, difference));
      return std::nullopt;
    }
    default:
      throw Error(Code::kInternal, "this operation has no form for compressed rows");
  }
}

}  // namespace quadmul
