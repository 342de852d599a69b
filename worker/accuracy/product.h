// A product to a stated accuracy: plan, multiply, truncate, and account for the error.
#pragma once

#include <cstdint>
#include <optional>

#include "worker/accuracy/method.h"
#include "worker/quadtree/matrix/builder.h"
#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/product/product_sum.h"

namespace quadmul {

struct ProductFacts {
  Method method = Method::kExact;
  double tau = 0;
  double error_bound = 0;
  double rounding_estimate = 0;
  int block_size = 0;
  uint64_t block_products = 0;
  uint64_t result_bytes = 0;
  double plan_seconds = 0;
  // As carried out. They leave out what flops() counts of zero blocks and of skipped terms.
  uint64_t single_flops = 0;
  uint64_t double_flops = 0;

  uint64_t flops() const { return 2 * block_products * block_size * block_size * block_size; }
};

struct AccurateProduct {
  Matrix matrix;
  ProductFacts facts;
};

// With `symmetric`, the caller knows that the exact result is, and only half of it is computed.
AccurateProduct MultiplyTo(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                           bool symmetric);

// What MultiplyTo would do, before it drops anything from the result.
ProductFacts ForecastProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                             bool symmetric);

// ‖sum‖ and a bound on that figure's error, without storing the sum or dropping any of it.
struct ProductNorm {
  double norm;
  ProductFacts facts;
};
ProductNorm NormOfProduct(Context& context, const ProductSum& sum, const Accuracy& accuracy,
                          bool symmetric);

// The same for a · b − b · a, where both are symmetric, or with `anti` for a · b + b · a, where b
// is the negative of its adjoint. Each takes the work of one product.
ProductNorm NormOfCommutator(Context& context, const Matrix& a, const Matrix& b, bool anti,
                             const Accuracy& accuracy);
// The first of those itself.
AccurateProduct Commutator(Context& context, const Matrix& a, const Matrix& b,
                           const Accuracy& accuracy);

// `a` without small entries whose norm is at most `sigma`.
Outcome Truncate(Context& context, const Matrix& a, double sigma);

}  // namespace quadmul
