#include "worker/solvers/algebra/algebra.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <numbers>

namespace quadmul {
namespace {

Journal::Step WithTerms(Journal::Step step, const std::vector<Term>& terms) {
  for (const Term& term : terms) {
    step.matrices.push_back(term.matrix);
    step.numbers.push_back(term.factor);
  }
  return step;
}

}  // namespace

double UnitNear(double size) {
  return size == 0 ? 1 : std::ldexp(1, std::clamp(std::ilogb(size), -1000, 1000));
}

Approximation Algebra::Run(const ProductSum& sum, Allowance allowance, bool symmetric) {
  journal_.SaveIfDue(totals_.count);
  const Stopwatch watch;
  Accuracy accuracy = tuning_;
  accuracy.method = Method::kSpamm;
  accuracy.sigma = allowance.sigma;
  accuracy.drop_budget = allowance.dropped;
  const Journal::Step step{symmetric ? "symmetric product" : "product",
                           {sum.a, sum.b},
                           {sum.alpha, allowance.sigma, allowance.dropped.value_or(-1)}};
  const auto [matrix, facts] = journal_.Result(WithTerms(step, sum.addends), [&] {
    const AccurateProduct product = MultiplyTo(context_, sum, accuracy, symmetric);
    return std::pair(product.matrix, product.facts);
  });
  ++totals_.count;
  totals_.block_products += facts.block_products;
  totals_.flops += facts.flops();
  totals_.single_flops += facts.single_flops;
  totals_.double_flops += facts.double_flops;
  totals_.seconds += watch.seconds();
  // An earlier attempt may have made it.
  totals_.plan_seconds += std::min(facts.plan_seconds, watch.seconds());
  totals_.last = facts;
  return {matrix, facts.error_bound + facts.rounding_estimate};
}

Approximation Algebra::SymmetricProduct(const ProductSum& sum, Allowance allowance) {
  if (use_symmetry_) return Run(sum, allowance, true);
  const auto [product, error] = Run(sum, allowance, false);
  Matrix mean = Sum({{0.5, product}, {0.5, Adjoint(product)}});
  mean.symmetric() = true;
  return {mean, error};
}

Approximation Algebra::Congruence(const Matrix& outer, Matrix a, const Matrix& transposed,
                                  double outer_norm, double sigma, std::vector<Term> addends) {
  // The first product's error passes through `outer`. It is not symmetric, so the half that is
  // computed and mirrored may hold all of it.
  const double gain = std::numbers::sqrt2 * outer_norm;
  // The first product has no symmetry to save work by, so it gets more of sigma.
  const Approximation half = Product({1, std::move(a), transposed}, 0.6 * sigma / gain);
  const Approximation whole =
      SymmetricProduct({1, outer, half.matrix, std::move(addends)}, 0.4 * sigma);
  return {whole.matrix, gain * half.error + whole.error};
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

double Algebra::Trace(const Matrix& a) {
  return journal_.Value({"trace", {a}}, [&] { return quadmul::Trace(context_, a); });
}

double Algebra::TraceProduct(const Matrix& a, const Matrix& b) {
  return journal_.Value({"trace", {a, b}}, [&] { return quadmul::TraceProduct(context_, a, b); });
}

double Algebra::Distance(const Matrix& a, const Matrix& b) {
  return journal_.Value({"distance", {a, b}}, [&] { return quadmul::Distance(context_, a, b); });
}

double Algebra::Asymmetry(const Matrix& a) {
  return journal_.Value({"asymmetry", {a}}, [&] { return quadmul::Asymmetry(context_, a); });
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
