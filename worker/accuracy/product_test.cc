// What only the solvers can ask of a product: a shift, a pattern, other forms, and its norm alone.
// Each is compared with the plain product, and a sum or a mask after it.
#include "worker/accuracy/product.h"

#include <gtest/gtest.h>

#include "worker/kernel/kernel.h"
#include "worker/quadtree/elementwise/combine.h"
#include "worker/quadtree/elementwise/generate.h"
#include "worker/quadtree/elementwise/mask.h"
#include "worker/quadtree/elementwise/measure.h"
#include "worker/runtime/lone_transport.h"

namespace quadmul {
namespace {

constexpr uint64_t kSize = 1100;
constexpr double kSigma = 1e-5;

void InPool(const std::function<void(Context&)>& body) {
  LoneTransport transport;
  Runtime runtime(transport, RuntimeOptions{});
  Context context(runtime, ChooseKernel(""));
  const std::optional<Error> error = runtime.RunJob([&] { body(context); });
  if (error) FAIL() << error->what();
}

TEST(Product, TakesAShiftAndAPattern) {
  InPool([](Context& context) {
    const Matrix real = GenerateDecay(context, kSize, 0.1, 1e-14);
    const Matrix pattern = GenerateDecay(context, kSize, 1, 1e-9);
    const Matrix complex = Matrix::Complex(real, Sum(context, {{1e-15, pattern}}));
    for (const auto& [a, symmetric] : {std::pair(real, true), {real, false}, {complex, false}}) {
      ProductSum sum{-0.7, a, a, {{2, a}}};
      const AccurateProduct whole = MultiplyTo(context, sum, {.sigma = kSigma}, symmetric);
      const Matrix exact = Sum(context, {{1, MultiplyTo(context, sum, {}, false).matrix},
                                         {3, Identity(context, a.frame())}});
      sum.shift = 3;
      const AccurateProduct shifted = MultiplyTo(context, sum, {.sigma = kSigma}, symmetric);
      EXPECT_LE(Distance(context, shifted.matrix, exact), shifted.facts.error_bound);
      EXPECT_LE(shifted.facts.error_bound, kSigma);

      sum.pattern = pattern;
      const AccurateProduct confined = MultiplyTo(context, sum, {.sigma = kSigma}, symmetric);
      EXPECT_LE(Distance(context, confined.matrix, Masked(context, exact, pattern)),
                confined.facts.error_bound);
      EXPECT_LE(confined.facts.error_bound, kSigma);
      EXPECT_EQ(confined.matrix.real().entries(), pattern.entries());
      EXPECT_LT(confined.facts.block_products, 0.5 * whole.facts.block_products);
    }
  });
}

TEST(Product, ShiftsWhereNoTermReaches) {
  InPool([](Context& context) {
    const Matrix identity = GenerateDecay(context, kSize, 100, 0.5);
    const ProductSum sum{1, Matrix::Zero(identity.frame()), identity, {}, -2};
    const Matrix shifted = MultiplyTo(context, sum, {}, true).matrix;
    EXPECT_EQ(shifted.entries(), kSize);
    EXPECT_EQ(Trace(context, shifted), -2.0 * kSize);
  });
}

TEST(Product, IsMeasuredWithoutMemory) {
  InPool([](Context& context) {
    const Matrix a = GenerateDecay(context, kSize, 0.1, 1e-14);
    const ProductSum sum{1, a, a, {}, -10};
    Arena& arena = context.runtime().arena();
    const size_t before = arena.used();
    arena.ResetPeak();
    const auto [norm, facts] = NormOfProduct(context, sum, {.sigma = kSigma}, true);
    EXPECT_LT(arena.peak() - before, a.bytes() / 100);
    EXPECT_NEAR(norm, MultiplyTo(context, sum, {}, false).matrix.norm(), facts.error_bound);
  });
}

TEST(Product, HasFormsWithAdjoints) {
  InPool([](Context& context) {
    const Matrix decay = GenerateDecay(context, kSize, 0.3, 1e-14);
    const Matrix upper = UpperHalf(context, decay);
    EXPECT_EQ(Distance(context, Sum(context, {{1, upper}, {1, Adjoint(context, upper)}}), decay),
              0);
    const Matrix small = Sum(context, {{1e-30, upper}, {2e-30, decay}});
    for (const auto& [a, b] : {std::pair(upper, small),
                               {Matrix::Complex(decay, upper), small},
                               {upper, Matrix::Complex(small, Transpose(context, small))}}) {
      const Matrix once = MultiplyTo(context, {1, a, Adjoint(context, b)}, {}, false).matrix;
      const Matrix twice = Sum(context, {{1, once}, {1, Adjoint(context, once)}});
      for (const Form form : {Form::kAdjoint, Form::kBothWays}) {
        const bool both = form == Form::kBothWays;
        const auto [product, facts] = MultiplyTo(
            context, {.alpha = 1, .a = a, .b = b, .form = form}, {.sigma = 1e-30 * kSigma}, both);
        EXPECT_LE(Distance(context, product, both ? twice : once), facts.error_bound);
        EXPECT_LE(facts.error_bound, 1e-30 * kSigma);
      }
    }
  });
}

TEST(Sum, IsMeasuredWithItsSmallBlocksUnread) {
  InPool([](Context& context) {
    const std::vector<Term> terms{{1, GenerateDecay(context, kSize, 0.03, 1e-14)},
                                  {0.5, GenerateDecay(context, kSize, 0.04, 1e-14)}};
    const double exact = Sum(context, terms).norm();
    const Outcome sum =
        Combine(context, terms, {.drop_budget = exact / 5, .symmetric = true, .norm_only = true});
    EXPECT_LT(sum.norm, (1 - 1e-5) * exact);
    EXPECT_GE(std::hypot(sum.norm, sum.dropped), exact);
    EXPECT_LE(sum.dropped, exact / 5);
  });
}

TEST(Product, HasTheSameBitsWhateverIsKnownOfItsRightFactor) {
  InPool([](Context& context) {
    const Matrix a = GenerateDecay(context, kSize, 0.1, 1e-14);
    const Matrix weights = DiagonalMatrix(context, a.frame(), [](uint32_t i) { return 1 + i % 7; });
    const Matrix lopsided = MultiplyTo(context, {1, a, weights}, {.sigma = kSigma}, false).matrix;
    for (const Matrix& b : {a, Transpose(context, lopsided)}) {
      const auto times = [&](const Matrix& right) {
        return MultiplyTo(context, {1, lopsided, right}, {.sigma = kSigma}, false).matrix;
      };
      EXPECT_EQ(Distance(context, times(b), times(b.Anew())), 0);
    }
  });
}

}  // namespace
}  // namespace quadmul
