#include "worker/solvers/density/finish.h"

#include <gtest/gtest.h>

#include "worker/kernel/kernel.h"
#include "worker/runtime/lone_transport.h"

namespace quadmul {
namespace {

constexpr uint64_t kSize = 700;

// A projector, with a band of this size added, and its first eigenvalue moved by `stray`.
Matrix NearProjector(Algebra& algebra, double band, double stray) {
  const Matrix decay = GenerateDecay(algebra.context(), kSize, 0.4, 1e-14);
  const Matrix ends = DiagonalMatrix(algebra.context(), decay.frame(), [&](uint32_t row) {
    return row == 0 ? stray : static_cast<double>(row % 2);
  });
  return algebra.SymmetricSum({{1, ends}, {band, decay}}, 0).matrix;
}

// McWeeny's steps, without skipping.
Matrix NearestProjector(Algebra& algebra, Matrix x) {
  for (int step = 0; step < 6; ++step) {
    const Matrix square = algebra.ExactProduct(x, x);
    x = algebra.Product({-2, square, x, {{3, square}}}, 0).matrix;
  }
  return x;
}

struct Case {
  double band;
  double stray;
  double distance;
  // The most that the bound may be over the true error. Zero if X is too far for the finish.
  double slack;
};

class Finishes : public ::testing::TestWithParam<Case> {};

TEST_P(Finishes, WithinItsBoundOrNotAtAll) {
  LoneTransport transport;
  Runtime runtime(transport, RuntimeOptions{});
  Context context(runtime, ChooseKernel(""));
  const std::optional<Error> error = runtime.RunJob([&] {
    Algebra algebra(
        context, {}, true, [](const SolverStep&) {}, nullptr);
    const auto [band, stray, distance, slack] = GetParam();
    const Matrix x = NearProjector(algebra, band, stray);
    const Finish finish(algebra, distance, INFINITY, std::nullopt);
    Approximation residual = finish.Residual(x);
    const std::optional<Finished> done = finish.From(x, residual);
    ASSERT_EQ(done.has_value(), slack > 0);
    if (!done) return;
    const double truth = algebra.Distance(done->x.matrix, NearestProjector(algebra, x));
    EXPECT_LE(truth, done->x.error);
    EXPECT_LE(done->x.error, std::min(slack * truth, 1.5 * distance));
    EXPECT_GE(done->largest_residual, std::abs((stray + band) * (1 - stray - band)) - band);
  });
  if (error) FAIL() << error->what();
}

// In the first two, the terms that are left out make the error.
INSTANTIATE_TEST_SUITE_P(Finish, Finishes,
                         ::testing::Values(Case{0, 0.03, 2e-3, 3}, Case{0, -0.03, 2e-3, 3},
                                           Case{1e-3, 0, 1e-3, 20}, Case{1e-4, 0.002, 1e-6, 20},
                                           Case{1e-3, 0, 1e-8, 0}, Case{0, 0.2, 1, 0}));

}  // namespace
}  // namespace quadmul
