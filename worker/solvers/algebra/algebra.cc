#include "worker/solvers/algebra/algebra.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>

#include "worker/quadtree/elementwise/mask.h"

namespace quadmul {
namespace {

Journal::Step WithTerms(Journal::Step step, const std::vector<Term>& terms) {
  for (const Term& term : terms) {
    step.matrices.push_back(term.matrix);
    step.numbers.push_back(term.factor);
  }
  return step;
}

Journal::Step StepFor(std::string_view name, const ProductSum& sum, Sigma sigma) {
  Journal::Step step{
      name, {sum.a, sum.b}, {sum.alpha, sum.shift, sigma.value, sigma.dropped.value_or(-1)}};
  step.numbers.push_back(static_cast<double>(sum.form));
  if (sum.pattern) step.matrices.push_back(*sum.pattern);
  return WithTerms(std::move(step), sum.addends);
}

}  // namespace

double UnitNear(double size) {
  return size == 0 ? 1 : std::ldexp(1, std::clamp(std::ilogb(size), -1000, 1000));
}

Accuracy Algebra::AccuracyFor(Sigma sigma) const {
  Accuracy accuracy = tuning_;
  accuracy.method = Method::kSpamm;
  accuracy.sigma = sigma.value;
  accuracy.drop_budget = sigma.dropped;
  accuracy.trusts_rounding = sigma.trusts_rounding;
  return accuracy;
}

void Algebra::Count(const ProductFacts& facts, double seconds) {
  ++totals_.count;
  totals_.block_products += facts.block_products;
  totals_.flops += facts.flops();
  totals_.single_flops += facts.single_flops;
  totals_.double_flops += facts.double_flops;
  totals_.seconds += seconds;
  // An earlier attempt may have made it.
  totals_.plan_seconds += std::min(facts.plan_seconds, seconds);
  // An exact product applies no threshold that is worth reporting.
  if (facts.tau > 0 || totals_.last.tau == 0) totals_.last = facts;
  limit_.Spend(facts);
}

Approximation Algebra::Store(const Journal::Step& step,
                             const std::function<AccurateProduct()>& compute) {
  journal_.SaveIfDue(totals_.count);
  const Stopwatch watch;
  const auto [matrix, facts] = journal_.Result(step, [&] {
    const AccurateProduct product = compute();
    return std::pair(product.matrix, product.facts);
  });
  Count(facts, watch.seconds());
  return {matrix, facts.error_bound + facts.rounding_estimate};
}

Approximation Algebra::Run(const ProductSum& sum, Sigma sigma, bool symmetric) {
  return Store(StepFor(symmetric ? "symmetric product" : "product", sum, sigma),
               [&] { return MultiplyTo(context_, sum, AccuracyFor(sigma), symmetric); });
}

Approximation Algebra::Commutator(const Matrix& a, const Matrix& b, double sigma) {
  return Store({"commutator", {a, b}, {sigma}},
               [&] { return quadmul::Commutator(context_, a, b, AccuracyFor(sigma)); });
}

Approximation Algebra::SymmetricProduct(const ProductSum& sum, Sigma sigma) {
  if (use_symmetry_) return Run(sum, sigma, true);
  const auto [product, error] = Run(sum, sigma, false);
  Matrix mean = Sum({{0.5, product}, {0.5, Adjoint(product)}});
  mean.symmetric() = true;
  return {mean, error};
}

Measured Algebra::Measure(const Journal::Step& step, const std::function<ProductNorm()>& compute) {
  journal_.SaveIfDue(totals_.count);
  const Stopwatch watch;
  const auto [norm, facts] = journal_.Value(step, compute);
  Count(facts, watch.seconds());
  return {norm, facts.error_bound + facts.rounding_estimate};
}

Measured Algebra::NormOfSymmetricProduct(const ProductSum& sum, double sigma) {
  return Measure(StepFor("norm of product", sum, sigma),
                 [&] { return NormOfProduct(context_, sum, AccuracyFor(sigma), use_symmetry_); });
}

Measured Algebra::NormOfCommutator(const Matrix& a, const Matrix& b, double sigma) {
  return Measure({"norm of commutator", {a, b}, {sigma}}, [&] {
    return quadmul::NormOfCommutator(context_, a, b, /*anti=*/false, AccuracyFor(sigma));
  });
}

Measured Algebra::NormOfAnticommutator(const Matrix& a, const Matrix& b, double sigma) {
  return Measure({"norm of anticommutator", {a, b}, {sigma}}, [&] {
    return quadmul::NormOfCommutator(context_, a, b, /*anti=*/true, AccuracyFor(sigma));
  });
}

void Algebra::ForeseeSquares(const Matrix& a, double share, double products, double growth) {
  if (!limit_.is_set()) return;
  const double unit = UnitNear(a.norm());
  const double sigma = share * std::pow(a.norm() / unit, 2) / std::sqrt(a.rows());
  limit_.Expect(journal_.Value({"forecast", {a}, {sigma}}, [&] {
    return ForecastProduct(context_, {std::clamp(1 / unit / unit, DBL_MIN, DBL_MAX), a, a},
                           AccuracyFor(sigma), /*symmetric=*/true);
  }));
  limit_.Foresee(products, growth);
}

Approximation Algebra::SymmetricSum(const std::vector<Term>& terms, double sigma) {
  const Outcome sum =
      Combine(terms, {.drop_budget = sigma, .symmetric = true, .round = tuning_.single_precision});
  double error = sum.dropped;
  for (const Term& term : terms) error += DBL_EPSILON * std::abs(term.factor) * term.matrix.norm();
  return {sum.matrix, error};
}

Outcome Algebra::Combine(const std::vector<Term>& terms, Finishing finishing) {
  const Journal::Step step{"sum", {}, {finishing.drop_budget, 1.0 * finishing.symmetric}};
  const auto [matrix, norms] = journal_.Result(WithTerms(step, terms), [&] {
    const Outcome sum = quadmul::Combine(context_, terms, finishing);
    return std::pair(sum.matrix, std::array{sum.norm, sum.dropped});
  });
  return {matrix, norms[0], norms[1]};
}

Matrix Algebra::Adjoint(const Matrix& a) {
  const auto compute = [&] { return std::pair(quadmul::Adjoint(context_, a), false); };
  return journal_.Result({"adjoint", {a}}, compute).first;
}

Matrix Algebra::UpperHalf(const Matrix& a) {
  const auto compute = [&] { return std::pair(quadmul::UpperHalf(context_, a), false); };
  return journal_.Result({"upper half", {a}}, compute).first;
}

double Algebra::Trace(const Matrix& a) {
  return journal_.Value({"trace", {a}}, [&] { return quadmul::Trace(context_, a); });
}

double Algebra::TraceProduct(const Matrix& a, const Matrix& b) {
  return journal_.Value({"trace", {a, b}}, [&] { return quadmul::TraceProduct(context_, a, b); });
}

double Algebra::Distance(const Matrix& a, const Matrix& b) {
  return journal_.Value({"distance", {a, b}}, [&] { return quadmul::Distance(context_, a, b); });
}

double Algebra::LargestRowSum(const Matrix& a) {
  return journal_.Value({"row sum", {a}}, [&] { return quadmul::LargestRowSum(context_, a); });
}

Interval Algebra::GershgorinBounds(const Matrix& a) {
  return journal_.Value({"discs", {a}}, [&] { return quadmul::GershgorinBounds(context_, a); });
}

std::vector<double> Algebra::DiagonalOf(const Matrix& a) {
  return journal_.Values({"diagonal", {a}}, [&] { return quadmul::DiagonalOf(context_, a); });
}

void Algebra::Step(const std::string& stage, double residual, const Matrix& iterate) {
  const SolverStep step{stage,
                        ++steps_[stage],
                        residual,
                        totals_.last.tau,
                        totals_.block_products - products_at_step_,
                        iterate.entries(),
                        since_step_.seconds()};
  products_at_step_ = totals_.block_products;
  since_step_ = Stopwatch();
  on_step_(step);
}

}  // namespace quadmul
