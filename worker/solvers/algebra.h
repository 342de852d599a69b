// The vocabulary in which solvers are written.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "worker/accuracy/product.h"
#include "worker/quadtree/combine.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/generate.h"
#include "worker/quadtree/matrix.h"
#include "worker/quadtree/measure.h"
#include "worker/runtime/stopwatch.h"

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
  double seconds = 0;
  double plan_seconds = 0;
  ProductFacts last;
};

// Operations on matrices that keep a solver's accounts. A matrix is freed with its last handle.
class Algebra {
 public:
  // A block size of zero is chosen for each product.
  Algebra(Context& context, int block_size, bool use_symmetry,
          std::function<void(const SolverStep&)> on_step)
      : context_(context),
        block_size_(block_size),
        use_symmetry_(use_symmetry),
        on_step_(std::move(on_step)) {}

  // alpha · a · b + addends, to within sigma.
  Matrix Product(const ProductSum& sum, double sigma) { return Run(sum, sigma, false); }
  // The same where the exact result is symmetric. So is the computed one.
  Matrix SymmetricProduct(const ProductSum& sum, double sigma);
  // Its norm alone, to within sigma.
  double SymmetricProductNorm(const ProductSum& sum, double sigma);

  Matrix Sum(const std::vector<Term>& terms) { return quadmul::Sum(context_, terms); }
  // A sum of symmetric matrices, without small entries whose norm is at most about sigma.
  Matrix SymmetricSum(const std::vector<Term>& terms, double sigma) {
    return Combine(context_, terms, {.drop_budget = sigma, .symmetric = true}).matrix;
  }
  Matrix Transposed(const Matrix& a) { return Transpose(context_, a); }
  Matrix IdentityLike(const Matrix& a) { return Identity(context_, a.frame()); }
  // `a`, rid of asymmetry that rounding may explain. Throws kInvalidArgument if there is more.
  Matrix RequireSymmetric(const Matrix& a, const std::string& name);

  // Reports a step, with the products and the time since the last.
  void Step(const std::string& stage, double residual, const Matrix& iterate);

  Context& context() const { return context_; }
  const ProductTotals& totals() const { return totals_; }

 private:
  Matrix Run(const ProductSum& sum, double sigma, bool symmetric);
  void Count(const ProductFacts& facts, double seconds);

  Context& context_;
  const int block_size_;
  const bool use_symmetry_;
  const std::function<void(const SolverStep&)> on_step_;
  ProductTotals totals_;
  SolverStep last_step_{};
  uint64_t products_at_step_ = 0;
  Stopwatch since_step_;
};

}  // namespace quadmul
