// The vocabulary in which solvers are written. A norm is the Frobenius norm unless it is called
// spectral. Any matrix may be complex. Symmetric then means Hermitian, and aᵀ is a's adjoint.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "worker/accuracy/product.h"
#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/generate.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/runtime/stopwatch.h"
#include "worker/solvers/algebra/journal.h"
#include "worker/solvers/algebra/work_limit.h"

namespace quadmul {

struct SolverStep {
  std::string stage;
  uint64_t step;
  double residual;
  double tau;
  uint64_t block_products;
  uint64_t entries;
  double seconds;
};

// All products of a solver together.
struct ProductTotals {
  uint64_t count = 0;
  uint64_t block_products = 0;
  uint64_t flops = 0;
  uint64_t single_flops = 0;
  uint64_t double_flops = 0;
  double seconds = 0;
  double plan_seconds = 0;
  ProductFacts last;
};

// A computed matrix, and how far it is from the exact result of its operation: the proven bound
// plus the estimate of rounding.
struct Approximation {
  Matrix matrix;
  double error;
};

// The same for a norm.
struct Measured {
  double norm;
  double error;

  double bound() const { return norm + error; }
};

// The error that a product may make.
struct Sigma {
  // In all.
  Sigma(double sigma) : value(sigma) {}  // NOLINT(google-explicit-constructor)
  // About `sigma` by skipping, and at most `dropped` by leaving out entries of the result. The
  // first is usually many times its true error, while the second is exact.
  Sigma(double sigma, double dropped) : value(sigma), dropped(dropped) {}
  // For a product on which no proof rests. It is seldom off by more, but its bound may be.
  static Sigma Likely(double sigma) {
    Sigma likely(sigma, sigma / 5);
    likely.trusts_rounding = true;
    return likely;
  }

  double value;
  std::optional<double> dropped;
  bool trusts_rounding = false;
};

// A power of two near `size`, by which a matrix can be divided exactly. It is 1 for zero.
double UnitNear(double size);

// Operations on matrices that keep a solver's accounts. A matrix is freed with its last handle.
// Each is a step of the journal, so the entries of their results must be read in no other way.
class Algebra {
 public:
  // `tuning` applies to every product, with the method and sigma replaced. `vault` may be null.
  Algebra(Context& context, const Accuracy& tuning, bool use_symmetry,
          std::function<void(const SolverStep&)> on_step, Journal::Vault* vault)
      : context_(context),
        tuning_(tuning),
        use_symmetry_(use_symmetry),
        on_step_(std::move(on_step)),
        journal_(context, vault) {}

  Approximation Product(const ProductSum& sum, Sigma sigma) { return Run(sum, sigma, false); }
  // The same where the exact result is symmetric. So is the computed one.
  Approximation SymmetricProduct(const ProductSum& sum, Sigma sigma);
  Matrix ExactProduct(const Matrix& a, const Matrix& b) { return Product({1, a, b}, 0).matrix; }
  // a · b − b · a, for symmetric matrices.
  Approximation Commutator(const Matrix& a, const Matrix& b, double sigma);
  // These store nothing. The last takes a commutator as its b.
  Measured NormOfSymmetricProduct(const ProductSum& sum, double sigma);
  Measured NormOfCommutator(const Matrix& a, const Matrix& b, double sigma);
  Measured NormOfAnticommutator(const Matrix& a, const Matrix& b, double sigma);

  // Throws WorkLimit::Exceeded if that many more products would take too long. They cost `growth`
  // times as much as the last one.
  void Foresee(double products, double growth) const { limit_.Foresee(products, growth); }
  // The same for the square of the symmetric `a`, to within `share` of the square's likely norm.
  void ForeseeSquares(const Matrix& a, double share, double products, double growth);

  Matrix Sum(const std::vector<Term>& terms) { return Combine(terms, {}).matrix; }
  // A sum of symmetric matrices, without small entries whose norm is at most sigma.
  Approximation SymmetricSum(const std::vector<Term>& terms, double sigma);
  // At least its norm. Small blocks, whose norms come to at most `unread`, are not looked into.
  double NormOfSymmetricSum(const std::vector<Term>& terms, double unread) {
    const Outcome sum =
        Combine(terms, {.drop_budget = unread, .symmetric = true, .norm_only = true});
    return std::hypot(sum.norm, sum.dropped);
  }
  Matrix Adjoint(const Matrix& a);
  // As in mask.h.
  Matrix UpperHalf(const Matrix& a);
  Matrix IdentityLike(const Matrix& a) { return Identity(context_, a.frame()); }

  // These are as in measure.h.
  double Trace(const Matrix& a);
  double TraceProduct(const Matrix& a, const Matrix& b);
  double Distance(const Matrix& a, const Matrix& b);
  double LargestRowSum(const Matrix& a);
  Interval GershgorinBounds(const Matrix& a);
  std::vector<double> DiagonalOf(const Matrix& a);

  // Reports a step, with the products and the time since the last.
  void Step(const std::string& stage, double residual, const Matrix& iterate);
  void Warn(std::string warning) { warnings_.push_back(std::move(warning)); }

  Context& context() const { return context_; }
  Journal& journal() { return journal_; }
  WorkLimit& work_limit() { return limit_; }
  const ProductTotals& totals() const { return totals_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Approximation Run(const ProductSum& sum, Sigma sigma, bool symmetric);
  Approximation Store(const Journal::Step& step, const std::function<AccurateProduct()>& compute);
  Measured Measure(const Journal::Step& step, const std::function<ProductNorm()>& compute);
  Accuracy AccuracyFor(Sigma sigma) const;
  void Count(const ProductFacts& facts, double seconds);
  Outcome Combine(const std::vector<Term>& terms, Finishing finishing);

  Context& context_;
  const Accuracy tuning_;
  const bool use_symmetry_;
  const std::function<void(const SolverStep&)> on_step_;
  Journal journal_;
  WorkLimit limit_;
  ProductTotals totals_;
  std::vector<std::string> warnings_;
  std::map<std::string, uint64_t> steps_;
  uint64_t products_at_step_ = 0;
  Stopwatch since_step_;
};

}  // namespace quadmul
