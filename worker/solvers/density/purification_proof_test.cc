#include "worker/solvers/density/purification_proof.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <functional>
#include <random>

namespace quadmul {
namespace {

constexpr int kRows = 6;
constexpr int kRank = 3;
using Eigenvalues = std::array<double, kRows>;

struct Small {
  double at[kRows][kRows] = {};

  static Small Of(const std::function<double(int, int)>& entry) {
    Small made;
    for (int i = 0; i < kRows; ++i) {
      for (int j = 0; j < kRows; ++j) made.at[i][j] = entry(i, j);
    }
    return made;
  }
  double Square(int i, int j) const {
    double sum = 0;
    for (int k = 0; k < kRows; ++k) sum += at[i][k] * at[k][j];
    return sum;
  }
  double Trace() const {
    double sum = 0;
    for (int i = 0; i < kRows; ++i) sum += at[i][i];
    return sum;
  }
};

double NormOfEntries(const std::function<double(int, int)>& entry) {
  double norm = 0;
  for (int i = 0; i < kRows * kRows; ++i) norm = std::hypot(norm, entry(i / kRows, i % kRows));
  return norm;
}

struct Trial {
  std::optional<ProjectorBound> bound;
  double error;
  double commutator;
};

// Purifies the diagonal matrix of the falling `levels`, whose projector is known. Each step is
// spoilt by noise(), and the first one has the polynomial `first` if that is given.
Trial PurifyLevels(const Eigenvalues& levels, const std::function<Small()>& noise,
                   std::optional<Sp2Polynomial> first = {}, int rank = kRank) {
  Small x = Small::Of([&](int i, int j) { return i == j ? levels[i] : 0; });
  PurificationProof proof(kRows, rank, {0, 1});
  for (int step = 0; step < 80 && !(proof.HasRank(x.Trace()) && proof.distance() < 1e-3); ++step) {
    const Sp2Polynomial p = step == 0 && first ? *first : Sp2Polynomial{x.Trace() > kRank};
    const Small e = noise();
    proof.Add(p, NormOfEntries([&](int i, int j) { return e.at[i][j]; }));
    x = Small::Of([&](int i, int j) {
      return p.quadratic() * x.Square(i, j) + p.linear() * x.at[i][j] +
             (i == j ? p.constant() : 0) + e.at[i][j];
    });
    proof.Measure(NormOfEntries([&](int i, int j) { return x.at[i][j] - x.Square(i, j); }));
  }
  return {proof.Conclude(x.Trace()),
          NormOfEntries([&](int i, int j) { return x.at[i][j] - (i == j && i < kRank ? 1 : 0); }),
          NormOfEntries([&](int i, int j) { return (levels[i] - levels[j]) * x.at[i][j]; })};
}

Small NoNoise() { return {}; }

TEST(PurificationProof, IsNearlyReachedByErrorsThatMixTheLevelsAtTheGap) {
  const Trial trial = PurifyLevels({0.9, 0.7, 0.501, 0.499, 0.3, 0.1}, [] {
    Small e;
    e.at[kRank - 1][kRank] = e.at[kRank][kRank - 1] = 1e-5;
    return e;
  });
  ASSERT_TRUE(trial.bound);
  EXPECT_GT(trial.error, 0.01);
  EXPECT_LE(trial.error, trial.bound->error);
  EXPECT_LE(trial.bound->error, 1.3 * trial.error);
}

TEST(PurificationProof, HoldsForRandomLevelsAndErrors) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> uniform;
  int proven = 0;
  for (int round = 0; round < 300; ++round) {
    Eigenvalues levels;
    for (double& level : levels) level = uniform(random);
    std::ranges::sort(levels, std::greater());
    const double size = std::pow(10, -4 - 3 * uniform(random));
    Trial trial = PurifyLevels(levels, [&] {
      const Small half = Small::Of([&](int, int) { return size * (uniform(random) - 0.5); });
      return Small::Of([&](int i, int j) { return half.at[i][j] + half.at[j][i]; });
    });
    if (!trial.bound) continue;
    ++proven;
    EXPECT_LE(trial.error, trial.bound->error);
    EXPECT_GE(trial.bound->gap.lower, levels[kRank]);
    EXPECT_LE(trial.bound->gap.upper, levels[kRank - 1]);
    const auto [lower, upper] = trial.bound->gap;
    EXPECT_LE(trial.error, trial.bound->ErrorGiven(trial.commutator / (upper - lower)));
  }
  EXPECT_GT(proven, 270);
}

TEST(PurificationProof, TheCommutatorLowersABoundThatErrorsHaveNotReached) {
  const ProjectorBound bound{.gap = {0.4, 0.6}, .error = 0.05, .distance = 0};
  EXPECT_NEAR(bound.ErrorGiven(1e-3), 1e-3, 1e-8);
  EXPECT_EQ(bound.ErrorGiven(1), 0.05);
}

TEST(PurificationProof, RefusesAFoldThatCarriesALevelAcrossTheGap) {
  const Eigenvalues levels{1, 0.9, 0.6, 0.5, 0.4, 0};
  const Trial folded = PurifyLevels(levels, NoNoise, Sp2Polynomial{true, 1.9});
  EXPECT_GT(folded.error, 1);
  EXPECT_FALSE(folded.bound);
  EXPECT_TRUE(PurifyLevels(levels, NoNoise, Sp2Polynomial{true, 1.3}).bound);
}

TEST(PurificationProof, RefusesAProjectorOfAnotherRank) {
  EXPECT_FALSE(PurifyLevels({1, 1, 1, 0, 0, 0}, NoNoise, {}, kRank + 1).bound);
}

TEST(PurificationProof, RefusesAGapThatTheErrorsHaveMade) {
  const Trial trial = PurifyLevels({0.9, 0.7, 0.5, 0.5, 0.3, 0.1}, [] {
    Small e;
    e.at[kRank][kRank] = 1e-6;
    return e;
  });
  EXPECT_GT(trial.error, 1);
  EXPECT_FALSE(trial.bound);
}

}  // namespace
}  // namespace quadmul
