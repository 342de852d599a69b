// Each solver is stopped before one product after another, and must go on to the same bits.
#include <gtest/gtest.h>

#include <functional>

#include "worker/kernel/kernel.h"
#include "worker/quadtree/rows/export.h"
#include "worker/quadtree/rows/import.h"
#include "worker/runtime/lone_transport.h"
#include "worker/solvers/basis/inverse_factor.h"
#include "worker/solvers/density/density.h"
#include "worker/solvers/functions/sparse_function.h"
#include "worker/solvers/series/chebyshev.h"
#include "worker/solvers/spectrum/extremes.h"

namespace quadmul {
namespace {

// Ends the solver after each saving, as a pool that is lost would.
struct StoppingVault final : Journal::Vault {
  Bytes TakeSteps() override { return steps; }
  std::optional<Matrix> Load(uint64_t number) override {
    return saved.contains(number) ? saved.at(number) : std::nullopt;
  }
  void NoteResumed(uint64_t products) override { EXPECT_EQ(products, saved_products); }
  bool IsDue() override { return true; }
  bool Save(const Bytes& notes, const Matrices& matrices, uint64_t products) override {
    Matrices next;
    for (const auto& [number, matrix] : matrices) {
      next[number] = saved.contains(number) ? saved.at(number) : matrix.value().InOrder(Order());
    }
    EXPECT_EQ(products, saved_products + 1);
    saved = next;
    steps = notes;
    saved_products = products;
    throw Error(Code::kAborted, "the pool is lost");
  }

  Bytes steps;
  Matrices saved;
  uint64_t saved_products = 0;
};

class Resuming : public ::testing::TestWithParam<bool> {
 protected:
  static constexpr uint32_t kRows = 48;
  using Solver = std::function<Approximation(Algebra&)>;

  // A chain with `low` and `high` on its diagonal by turns. It is Hermitian, and in an order.
  Matrix Chain(double low, double high, Complex hopping) {
    if (!GetParam()) hopping.imag(0);
    std::vector<uint32_t> indices(kRows);
    for (uint32_t place = 0; place < kRows; ++place) indices[place] = place * 5 % kRows;
    const RowSource interleaved = [&](const RowVisitor& visit) {
      for (uint32_t row = 0; row < kRows; ++row) {
        RowDraft draft;
        if (row > 0) draft.AddComplex(row - 1, hopping);
        draft.AddComplex(row, row % 2 == 0 ? low : high);
        if (row + 1 < kRows) draft.AddComplex(row + 1, std::conj(hopping));
        visit(draft.View(row));
      }
    };
    return ImportParts(GetParam(), GetParam() ? interleaved : PartOfRows(interleaved, false),
                       [&](const RowSource& source) {
                         return ImportRows(context_, kRows, kRows, Order(indices), source);
                       });
  }

  // The solver's bound and entries, or the error that ended it.
  std::optional<Error> Solve(const Solver& solver, Journal::Vault* vault,
                             std::vector<double>& bits) {
    return runtime_.RunJob([&] {
      Algebra algebra(
          context_, {}, true, [](const SolverStep&) {}, vault);
      const auto [matrix, error] = solver(algebra);
      bits = {error, 1.0 * algebra.totals().block_products};
      ExportRows(context_, matrix, [&](uint64_t, uint64_t, const Rows& rows) {
        bits.insert(bits.end(), rows.columns.begin(), rows.columns.end());
        bits.insert(bits.end(), rows.values.begin(), rows.values.end());
      });
    });
  }

  void Check(const Solver& solver) {
    std::vector<double> expected;
    std::optional<Error> error = Solve(solver, nullptr, expected);
    ASSERT_FALSE(error) << error->what();
    StoppingVault vault;
    std::vector<double> resumed;
    while ((error = Solve(solver, &vault, resumed))) {
      ASSERT_EQ(error->code(), Code::kAborted) << error->what() << " at " << vault.saved_products;
    }
    EXPECT_GE(vault.saved_products, 3);
    EXPECT_EQ(resumed, expected);
  }

  Matrix F(double shift = 0) { return Chain(shift - 1, shift + 1, {0.3, 0.2}); }
  Matrix S() { return Chain(1, 5, {0.2, 0.1}); }

  static Approximation Last(const Densities& found) {
    return {found.each.back().energy_weighted.value().matrix, found.each.back().bounds.sum()};
  }
  DensityRequest TwoProblems(double tolerance, double occupied, double temperature) {
    const GivenOverlap s{S()};
    return {.problems = {{F(), s}, {F(4), s}},
            .tolerance = Tolerance::Of(tolerance),
            .occupied = occupied,
            .temperature = temperature,
            .way = Way::kSparse,
            .energy_weighted = true};
  }
  static Approximation Apply(Algebra& algebra, const Matrix& a, Formula::Kind kind,
                             double exponent = 0) {
    return SparseFunction(algebra, a, {kind, exponent}, 1e-6).value;
  }

  LoneTransport transport_;
  Runtime runtime_{transport_, RuntimeOptions{}};
  Context context_{runtime_, ChooseKernel("")};
};

TEST_P(Resuming, InverseFactor) {
  Check([&](Algebra& algebra) {
    const auto [z, proof] =
        InverseFactor(algebra, {S()}, Tolerance::Of(1e-6), Way::kSparse).prepared;
    return Approximation{z, proof.value().bound};
  });
}

TEST_P(Resuming, GappedDensities) {
  Check([&](Algebra& algebra) {
    return Last(FindDensities(algebra, TwoProblems(1e-4, kRows / 2.0, 0)));
  });
}

TEST_P(Resuming, ThermalDensities) {
  Check([&](Algebra& algebra) { return Last(FindDensities(algebra, TwoProblems(1e-3, 30, 0.5))); });
}

TEST_P(Resuming, Functions) {
  Check([&](Algebra& algebra) { return Apply(algebra, S(), Formula::Kind::kPower, -0.5); });
  Check([&](Algebra& algebra) { return Apply(algebra, F(), Formula::Kind::kPower, -1); });
  Check([&](Algebra& algebra) { return Apply(algebra, S(), Formula::Kind::kLogarithm); });
  Check([&](Algebra& algebra) { return Apply(algebra, S(), Formula::Kind::kExponential); });
  Check([&](Algebra& algebra) { return Apply(algebra, F(), Formula::Kind::kSign); });
}

TEST_P(Resuming, SeriesAndSpectrum) {
  Check([&](Algebra& algebra) {
    const Matrix a = F();
    const double least = TightExtremes(algebra, a, 1e-6).least.lower;
    return Approximation{
        Chebyshev(algebra, a, std::vector(30, 0.5), Interval{-1.5, 1.5}, 1e-6).sum.matrix, least};
  });
}

TEST_P(Resuming, TheStateOfAnotherProblemIsRefused) {
  StoppingVault vault;
  std::vector<double> bits;
  const auto sign_of = [&](double shift) {
    return Solve([&](Algebra& algebra) { return Apply(algebra, F(shift), Formula::Kind::kSign); },
                 &vault, bits);
  };
  EXPECT_EQ(sign_of(0).value().code(), Code::kAborted);
  EXPECT_EQ(sign_of(1e-3).value().code(), Code::kDataLoss);
}

INSTANTIATE_TEST_SUITE_P(RealAndComplex, Resuming, ::testing::Bool());

}  // namespace
}  // namespace quadmul
