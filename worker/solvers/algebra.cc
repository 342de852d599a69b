#include "worker/solvers/algebra.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numbers>

namespace quadmul {

double UnitNear(double size) {
  return size == 0 ? 1 : std::ldexp(1, std::clamp(std::ilogb(size), -1000, 1000));
}

Approximation Algebra::Run(const ProductSum& sum, Allowance allowance, bool symmetric) {
  const Stopwatch watch;
  Accuracy accuracy = tuning_;
  accuracy.method = Method::kSpamm;
  accuracy.sigma = allowance.sigma;
  accuracy.drop_budget = allowance.dropped;
  const auto [matrix, facts] = MultiplyTo(context_, sum, accuracy, symmetric);
  ++totals_.count;
  totals_.block_products += facts.block_products;
  totals_.flops += facts.flops();
  totals_.single_flops += facts.single_flops;
  totals_.double_flops += facts.double_flops;
  totals_.seconds += watch.seconds();
  totals_.plan_seconds += facts.plan_seconds;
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
      Combine(context_, terms,
              {.drop_budget = sigma, .symmetric = true, .round = tuning_.single_precision});
  double error = sum.dropped;
  for (const Term& term : terms) error += DBL_EPSILON * std::abs(term.factor) * term.matrix.norm();
  return {sum.matrix, error};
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
