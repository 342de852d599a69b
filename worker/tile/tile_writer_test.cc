#include "worker/tile/tile_writer.h"

#include <gtest/gtest.h>

#include <cfloat>

#include "common/error.h"
#include "worker/kernel/each_kernel.h"
#include "worker/tile/dense_tile.h"

namespace quadmul {
namespace {

class Writer : public EachKernel {
 protected:
  // Each block brings one share. Returns their number.
  int Write(const Dense& dense, const Writing& writing) {
    const OwnedTile exact = TileOf(kernel(), dense, writing.scale);
    writer_.Start(writing);
    int shares = 0;
    ForEachBlock(exact.view(), [&](int row, int column) {
      if (writing.mirror == Mirror::kWithin && column > row) return;
      Block block;
      exact.view().Read(row, column, block);
      writer_.Add(row, column, block, 1);
      shares += writing.mirror == Mirror::kNone ? 1 : 2;
    });
    return shares;
  }

  // As it would be if its values were imported. Zeros may have either sign.
  static void ExpectCanonical(const OwnedTile& tile) {
    const OwnedTile again = TileOf(kernel(), DenseOf(tile), tile.view().shape->scale);
    ASSERT_EQ(again.summary.shape_bytes, tile.summary.shape_bytes);
    EXPECT_EQ(std::memcmp(again.shape.data(), tile.shape.data(), tile.summary.shape_bytes), 0);
    EXPECT_EQ(again.summary.data_bytes, tile.summary.data_bytes);
    EXPECT_EQ(again.summary.norm, tile.summary.norm);
    EXPECT_EQ(again.summary.entries, tile.summary.entries);
  }

  std::mt19937_64 random_{1};
  TileWriter writer_{ChooseKernel(CanRunKernel(GetParam()) ? GetParam() : "")};
};

TEST_P(Writer, KeepsEveryDoubleInAnyScale) {
  for (const double factor : {1.0, 1e-300, 1e300}) {
    Dense dense = RandomDense(random_, 200, 0.5, factor);
    dense[kTileEntries - 1] = DBL_TRUE_MIN;
    dense[kEdge - 1] = -0.5;
    for (const int scale : {ScaleFor(factor), ScaleFor(1)}) {
      const OwnedTile tile = TileOf(kernel(), dense, scale);
      EXPECT_TRUE(DenseOf(tile) == dense);
      EXPECT_EQ(tile.summary.entries, kTileEntries - std::ranges::count(dense, 0.0));
      EXPECT_NEAR(tile.summary.norm / NormOf(dense), 1, 1e-13);
    }
  }
}

TEST_P(Writer, GivesDoublesOnlyToStripsThatNeedThem) {
  Dense dense(kTileEntries);
  dense[3] = dense[5 * kEdge + 3] = dense[40] = 0.25;
  dense[7] = 0.1;
  const OwnedTile tile = TileOf(kernel(), dense, ScaleFor(1));
  EXPECT_EQ(tile.summary.blocks, 2U);
  EXPECT_EQ(tile.summary.data_bytes, 3 * sizeof(Strip) + sizeof(WideStrip));
}

TEST_P(Writer, WordsBoundTheirNormsClosely) {
  const int scale = ScaleFor(1);
  const OwnedTile tile = TileOf(kernel(), RandomDense(random_, kEdge, 0.1), scale);
  const Shape& shape = *tile.view().shape;
  const auto expect_above = [&](uint32_t word, double norm) {
    EXPECT_GE(std::ldexp(double{NormOfWord(word)}, scale), norm);
    EXPECT_LE(std::ldexp(double{NormOfWord(word)}, scale), 1.005 * norm);
  };
  double groups[kPanelGroups][kPanels] = {};
  ForEachBlock(tile.view(), [&](int row, int column) {
    Block block;
    tile.view().Read(row, column, block);
    for (int j = 0; j < kBlockEdge; ++j) {
      expect_above(shape.Head(row, column).words[j], NormOf(block.columns[j].entries));
    }
    expect_above(shape.BlockWord(row, column), NormOfBlock(block));
    double& group = groups[column / kBlockEdge][row];
    group = std::hypot(group, NormOfBlock(block));
  });
  for (int group = 0; group < kPanelGroups; ++group) {
    for (int row = 0; row < kPanels; ++row) {
      expect_above(shape.group_words[group][row], groups[group][row]);
    }
  }
}

TEST_P(Writer, LosesNoMoreThanItSaysOrMay) {
  for (const double factor : {1.0, 1e-200, 1e200}) {
    const Dense dense = RandomDense(random_, 256, 0.9, factor);
    const size_t exact_bytes = TileOf(kernel(), dense, ScaleFor(factor)).summary.data_bytes;
    for (const bool round : {false, true}) {
      const double allowance = 1e-8 * factor;
      const int shares = Write(dense, {ScaleFor(factor), Mirror::kNone, false, allowance, round});
      const OwnedTile tile = Sealed(writer_.tile());
      const Dense kept = DenseOf(tile);
      EXPECT_LE(DistanceOf(kept, dense), writer_.loss());
      EXPECT_LE(writer_.loss(), allowance * std::sqrt(shares));
      EXPECT_GT(writer_.loss(), 0.8 * allowance * std::sqrt(shares));
      EXPECT_LT(tile.summary.data_bytes, (round ? 0.35 : 0.95) * exact_bytes);
      EXPECT_EQ(
          std::ranges::equal(kept, dense, [](double x, double y) { return x == 0 || x == y; }),
          !round);
      ExpectCanonical(tile);
    }
  }
}

TEST_P(Writer, MirrorImagesHaveTheSameValues) {
  for (const double sign : {1.0, -1.0}) {
    const Dense dense = RandomDense(random_, 150, 0.7, 1e3);
    Write(dense, {ScaleFor(1), Mirror::kApart, sign < 0, 1e-9, true});
    const OwnedTile own = Sealed(writer_.tile());
    const OwnedTile image = Sealed(writer_.mirrored_tile());
    EXPECT_TRUE(DenseOf(image) == Transposed(DenseOf(own), sign));
    EXPECT_LE(std::sqrt(2.0) * DistanceOf(DenseOf(own), dense), writer_.loss());
    EXPECT_GT(image.view().shape->wide_count, 0U);
    ExpectCanonical(image);

    Dense whole = Transposed(dense, sign);
    for (int i = 0; i < kTileEntries; ++i) whole[i] += dense[i];
    Write(whole, {ScaleFor(1), Mirror::kWithin, sign < 0, 1e-9, true});
    const OwnedTile both = Sealed(writer_.tile());
    EXPECT_TRUE(DenseOf(both) == Transposed(DenseOf(both), sign));
    EXPECT_LE(DistanceOf(DenseOf(both), whole), writer_.loss());
    ExpectCanonical(both);
  }
}

TEST_P(Writer, OnlyMeasures) {
  const Dense dense = RandomDense(random_, 100, 0.7, 1e180);
  Write(dense, {.scale = ScaleFor(1e180), .mirror = Mirror::kApart, .norm_only = true});
  EXPECT_EQ(Sealed(writer_.tile()).summary.blocks, 0U);
  EXPECT_NEAR(writer_.norm() / NormOf(dense), std::sqrt(2.0), 1e-13);
}

TEST_P(Writer, RefusesWhatHasOverflowed) {
  for (const double value : {HUGE_VAL, std::nan("")}) {
    for (const double allowance : {0.0, 1e300}) {
      Block block{};
      block.At(2, 3) = value;
      writer_.Start({ScaleFor(1e308), Mirror::kNone, false, allowance, true});
      writer_.Add(0, 0, block, 1);
      EXPECT_THROW(Sealed(writer_.tile()), Error);
    }
  }
}

QUADMUL_TEST_EACH_KERNEL(Writer);

}  // namespace
}  // namespace quadmul
