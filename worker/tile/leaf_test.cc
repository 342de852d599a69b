// Leaves against products of plain arrays.
#include "worker/tile/leaf.h"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <memory>

#include "worker/kernel/each_kernel.h"
#include "worker/tile/dense_tile.h"
#include "worker/tile/needs.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// Σ a · b over the terms for which keeps(pair, i, k, j).
template <typename Keeps>
Dense PlainProduct(const std::vector<Dense>& a, const std::vector<Dense>& b, int edge,
                   const Keeps& keeps) {
  Dense sum(kTileEntries);
  double* c = sum.data();
  for (size_t t = 0; t < a.size(); ++t) {
    for (int i = 0; i < edge; ++i) {
      for (int k = 0; k < edge; ++k) {
        const double left = a[t][i * kEdge + k];
        const double* right = &b[t][size_t{kEdge} * k];
        for (int j = 0; left != 0 && j < edge; ++j) {
          if (right[j] != 0 && keeps(t, i, k, j)) c[i * kEdge + j] += left * right[j];
        }
      }
    }
  }
  return sum;
}

class Leaves : public EachKernel {
 protected:
  struct Product {
    Dense values;
    TileTally tally;
    double bound;
  };

  void Draw(int pairs, int edge, double fill, double size_a = 1, double size_b = 1) {
    edge_ = edge;
    a_.clear();
    b_.clear();
    for (int t = 0; t < pairs; ++t) {
      a_.push_back(RandomDense(random_, edge, fill, size_a));
      b_.push_back(RandomDense(random_, edge, fill, size_b));
    }
    Store(size_a, size_b);
  }

  void Store(double size_a, double size_b) {
    scale_ = {1, ScaleFor(size_a), ScaleFor(size_b)};
    tiles_.clear();
    for (size_t t = 0; t < a_.size(); ++t) {
      tiles_.push_back(TileOf(kernel(), a_[t], scale_.a));
      tiles_.push_back(TileOf(kernel(), Transposed(b_[t]), scale_.b));
    }
  }

  void AddTables(int edge) {
    for (size_t i = 0; i < tiles_.size(); ++i) {
      std::vector<Strip> shape;
      WriteSquareTable(tiles_[i].view(), edge, i % 2 == 1,
                       [&](size_t bytes) { return Resized(shape, bytes); });
      tiles_[i].shape = shape;
    }
  }

  std::vector<TilePair> Pairs() const {
    std::vector<TilePair> pairs;
    for (size_t i = 0; i < tiles_.size(); i += 2) {
      pairs.push_back({tiles_[i].view(), tiles_[i + 1].view()});
    }
    return pairs;
  }

  Product Run(const std::vector<TilePair>& pairs, const ProductRule& rule, Writing writing,
              const TilePart& part = {}, const Extras& extras = {}) {
    if (!workspace_) workspace_ = std::make_unique<Workspace>(kernel());
    const Kernel own = kernel();
    workspace_->writer.Start(writing);
    TileSum sum(own, workspace_->writer, part, extras);
    const TileTally tally = workspace_->Multiply({pairs, rule, part, false, &sum});
    sum.Finish();
    const TileTally rehearsed = workspace_->Multiply({pairs, rule, part});
    EXPECT_EQ(rehearsed.squared_error, tally.squared_error);
    EXPECT_EQ(rehearsed.work.single_flops, tally.work.single_flops);
    EXPECT_EQ(rehearsed.work.double_flops, tally.work.double_flops);
    EXPECT_EQ(rehearsed.blocks, tally.blocks);
    const auto error = static_cast<double>(rule.scale().unit() * std::sqrt(tally.squared_error));
    return {DenseOf(Sealed(workspace_->writer.tile())), tally,
            error * (part.lower ? std::sqrt(2.0) : 1) + workspace_->writer.loss()};
  }
  Product Run(const ProductRule& rule) { return Run(Pairs(), rule, {ScaleFor(1)}); }

  Dense Exact() const {
    return PlainProduct(a_, b_, edge_, [](size_t, int, int, int) { return true; });
  }

  // Spoils every line that FindNeeds does not name. Returns the share that it names.
  double SpoilUnneeded(const ProductRule& rule) {
    const std::vector<TilePair> pairs = Pairs();
    double all = 0;
    double needed = 0;
    for (size_t i = 0; i < tiles_.size(); ++i) {
      const std::vector<uint64_t> lines = FindNeeds(pairs[i / 2], rule, i % 2 == 1);
      for (size_t line = 0; line < tiles_[i].data.size(); ++line, ++all) {
        const bool is_needed = !lines.empty() && (lines[line / 64] >> line % 64 & 1) != 0;
        needed += is_needed;
        if (!is_needed) std::memset(&tiles_[i].data[line], 0xff, sizeof(Strip));
      }
    }
    return needed / all;
  }

  std::mt19937_64 random_{2};
  int edge_ = 0;
  std::vector<Dense> a_;
  std::vector<Dense> b_;
  ProductScale scale_{};
  std::vector<OwnedTile> tiles_;
  std::unique_ptr<Workspace> workspace_;
};

TEST_P(Leaves, KeepTheirBoundAtEveryThreshold) {
  Draw(2, kEdge, 0.06);
  const Dense exact = Exact();
  uint64_t last_flops = UINT64_MAX;
  for (const double tau : {0.0, 1e-15, 1e-12, 1e-9, 1e-6}) {
    const Product product = Run(ProductRule::ByStrips(scale_, tau, tau));
    EXPECT_LE(DistanceOf(product.values, exact), product.bound + 1e-15 * NormOf(exact)) << tau;
    EXPECT_LE(product.bound, 1e3 * tau);
    const WorkCounts& work = product.tally.work;
    EXPECT_EQ(work.single_flops > 0, tau > 0);
    EXPECT_LT(work.single_flops + work.double_flops, last_flops);
    last_flops = work.single_flops + work.double_flops;
  }
}

TEST_P(Leaves, GatherLongListsOverManyTiles) {
  Draw(GroupChoice::kTiles + 3, 70, 1);
  const Dense exact = Exact();
  for (const double level : {0.0, 1e-11, 1.0}) {
    const Product product = Run(ProductRule::ByStrips(scale_, 0, level));
    EXPECT_LE(DistanceOf(product.values, exact), product.bound + 1e-14 * NormOf(exact));
    EXPECT_LE(product.bound, 1e-4 * NormOf(exact));
    EXPECT_EQ(product.tally.work.double_flops == 0, level == 1);
  }
}

TEST_P(Leaves, ReachTheBoundWithEntriesOfOneSign) {
  Dense band(kTileEntries);
  for (int i = 0; i < 128 * kEdge; ++i) {
    const int distance = std::abs(i / kEdge / kBlockEdge - i % kEdge / kBlockEdge);
    band[i] = i % kEdge < 128 ? std::exp(-3.0 * distance) : 0;
  }
  edge_ = 128;
  a_ = b_ = {band};
  Store(1, 1);
  const Product product = Run(ProductRule::ByStrips(scale_, 1e-4, 0));
  const double error = DistanceOf(product.values, Exact());
  EXPECT_LE(error, product.bound);
  EXPECT_GT(error, 0.9 * product.bound);
}

TEST_P(Leaves, LetAlphaMakeUpForExtremeFactors) {
  for (const double size : {0x1p-700, 0x1p700}) {
    Draw(1, 60, 1);
    Dense exact = Exact();
    for (double& entry : exact) entry *= -3 * size;
    for (double& entry : a_[0]) entry *= size;
    for (double& entry : b_[0]) entry *= size;
    Store(size, size);
    scale_.alpha = -3 / size;
    for (const long double tau : {0.0L, 1e-10L * size * size}) {
      const Product product =
          Run(Pairs(), ProductRule::ByStrips(scale_, tau, tau), {ScaleFor(size)});
      EXPECT_LE(DistanceOf(product.values, exact), product.bound + 1e-15 * NormOf(exact));
      EXPECT_LE(product.bound, 1e-6 * size);
    }
  }
}

TEST_P(Leaves, FinishEachBlockWithItsExtras) {
  Draw(1, 100, 0.8);
  b_[0] = Transposed(a_[0]);
  Store(1, 1);
  scale_.alpha = 0.3;
  const auto symmetric = [&](double size, double fill) {
    Dense half = RandomDense(random_, 130, fill, size);
    const Dense other = Transposed(half);
    for (int i = 0; i < kTileEntries; ++i) half[i] += other[i];
    return half;
  };
  const Dense large = symmetric(1, 0.2);
  const Dense small = symmetric(1e-4, 0.8);
  const Dense marks = symmetric(1, 0.4);
  const OwnedTile stored[] = {TileOf(kernel(), large, ScaleFor(1)),
                              TileOf(kernel(), small, ScaleFor(1)),
                              TileOf(kernel(), marks, ScaleFor(1))};
  const Addend addends[] = {{-2, stored[0].view()}, {0.7, stored[1].view()}};
  const Dense product = Exact();
  for (const bool lower : {false, true}) {
    for (const bool confined : {false, true}) {
      Dense exact(kTileEntries);
      for (int i = 0; i < kTileEntries; ++i) {
        const double shift = i % (kEdge + 1) == 0 && i / kEdge < 140 ? 5 : 0;
        const double sum = 0.3 * product[i] - 2 * large[i] + 0.7 * small[i] + shift;
        exact[i] = confined && marks[i] == 0 ? 0 : sum;
      }
      const Product got = Run(
          Pairs(), ProductRule::ByStrips(scale_, 1e-11, 1e-11),
          {ScaleFor(1), lower ? Mirror::kWithin : Mirror::kNone, false, 1e-10, true},
          {.lower = lower, .pattern = confined ? stored[2].view() : TileView{}}, {addends, 5, 140});
      EXPECT_LE(DistanceOf(got.values, exact), got.bound + 1e-15 * NormOf(exact));
      EXPECT_LE(got.bound, 1e-8);
    }
  }
}

TEST_P(Leaves, ApplyThePapersRuleAtEverySize) {
  for (const int edge : {8, 16, 64}) {
    Draw(2, 150, 0.6);
    AddTables(edge);
    const int count = (edge_ + edge - 1) / edge;
    const auto norms_of = [&](const Dense& dense) {
      std::vector<double> norms(static_cast<size_t>(count) * count);
      for (int i = 0; i < edge_; ++i) {
        for (int j = 0; j < edge_; ++j) {
          double& norm = norms[i / edge * count + j / edge];
          norm = std::hypot(norm, dense[i * kEdge + j]);
        }
      }
      return norms;
    };
    const std::vector<double> norms[2][2] = {{norms_of(a_[0]), norms_of(b_[0])},
                                             {norms_of(a_[1]), norms_of(b_[1])}};
    const SkipRule skip{3e-6 * edge, 1e-9 * edge * edge};
    const auto keeps = [&](size_t t, int i, int k, int j) {
      const double a = norms[t][0][i / edge * count + k / edge];
      const double b = norms[t][1][k / edge * count + j / edge];
      return a >= skip.block && b >= skip.block && a * b >= skip.product;
    };
    uint64_t kept = 0;
    for (int n = 0; n < 2 * count * count * count; ++n) {
      kept += keeps(n % 2, n / 2 % count * edge, n / 2 / count % count * edge,
                    n / 2 / count / count * edge);
    }
    const ProductRule rule = ProductRule::BySquares(scale_, edge, skip);
    EXPECT_LT(SpoilUnneeded(rule), 0.7);
    const Product product = Run(rule);
    EXPECT_EQ(product.tally.work.block_products, kept);
    EXPECT_GT(kept, 0U);
    EXPECT_LT(kept, 2U * count * count * count);
    const Dense exact = Exact();
    EXPECT_LE(DistanceOf(product.values, PlainProduct(a_, b_, edge_, keeps)),
              1e-15 * NormOf(exact));
    EXPECT_LE(DistanceOf(product.values, exact), product.bound);
  }
}

TEST_P(Leaves, ReadOnlyTheLinesThatTheyNeed) {
  Draw(3, 200, 0.5);
  const ProductRule rule = ProductRule::ByStrips(scale_, 1e-10, 1e-10);
  const Dense whole = Run(rule).values;
  EXPECT_LT(SpoilUnneeded(rule), 0.4);
  EXPECT_TRUE(Run(rule).values == whole);
}

TEST_P(Leaves, TakeTilesThatLieFarApart) {
  Draw(1, 50, 1);
  const ProductRule rule = ProductRule::ByStrips(scale_, 1e-12, 1e-12);
  std::vector<TilePair> pairs = Pairs();
  // Addresses alone, of which two pieces get memory.
  constexpr size_t kApart = size_t{257} << 30;
  constexpr size_t kRoom = size_t{1} << 20;
  void* near = mmap(nullptr, kRoom, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  void* far = mmap(static_cast<char*>(near) - kApart, kRoom, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ASSERT_NE(far, MAP_FAILED);
  if (far != static_cast<char*>(near) - kApart) GTEST_SKIP() << "the system has no such addresses";
  pairs[0].a.strips =
      static_cast<Strip*>(std::memcpy(near, pairs[0].a.strips, tiles_[0].summary.data_bytes));
  pairs[0].b.strips =
      static_cast<Strip*>(std::memcpy(far, pairs[0].b.strips, tiles_[1].summary.data_bytes));
  EXPECT_TRUE(Run(pairs, rule, {ScaleFor(1)}).values == Run(rule).values);
  munmap(near, kRoom);
  munmap(far, kRoom);
}

QUADMUL_TEST_EACH_KERNEL(Leaves);

}  // namespace
}  // namespace quadmul
