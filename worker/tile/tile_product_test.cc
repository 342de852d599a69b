// Every kernel that this CPU has, at every block size, against plain loops over dense tiles.
#include "worker/tile/tile_product.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace quadmul {
namespace {

struct OwnedTile {
  std::vector<Block> shape;  // Blocks only for their alignment.
  std::vector<Block> blocks;

  TileAllocator allocator() {
    return [this](int count) {
      shape.resize(ShapeBytes(count) / sizeof(Block) + 1);
      blocks.resize(count);
      return TileMemory{reinterpret_cast<std::byte*>(shape.data()), blocks.data()};
    };
  }
  TileView view() const {
    return {ViewShape(reinterpret_cast<const std::byte*>(shape.data())), blocks.data()};
  }
};

// A tile's entries, row by row.
using Dense = std::vector<double>;
constexpr int kEdge = kTileEdge;

// Blocks lie in the first `edge` rows and columns, each with the chance `fill`, and their sizes
// spread over eight decades.
Dense RandomDense(std::mt19937_64& random, int edge, double fill) {
  std::uniform_real_distribution<double> unit;
  Dense dense(size_t{kEdge} * kEdge);
  for (int row = 0; row < edge; row += kBlockEdge) {
    for (int column = 0; column < edge; column += kBlockEdge) {
      if (row + column > 0 && unit(random) >= fill) continue;
      const double size = std::pow(10, -4 * unit(random) - 4.0 * std::abs(row - column) / edge);
      for (int i = row; i < std::min(row + kBlockEdge, edge); ++i) {
        for (int j = column; j < std::min(column + kBlockEdge, edge); ++j) {
          dense[i * kEdge + j] = size * (2 * unit(random) - 1);
        }
      }
    }
  }
  return dense;
}

void Fill(const Dense& dense, Accumulator& sum) {
  for (int i = 0; i < kEdge * kEdge; ++i) {
    if (dense[i] != 0) sum.Entry(i / kEdge, i % kEdge) = dense[i];
  }
}

OwnedTile TileOf(const Dense& dense) {
  Accumulator sum;
  Fill(dense, sum);
  OwnedTile tile;
  sum.Finish(0, tile.allocator());
  return tile;
}

Dense DenseOf(const OwnedTile& tile) {
  Dense dense(size_t{kEdge} * kEdge);
  for (size_t index = 0; index < tile.blocks.size(); ++index) {
    const int cell = tile.view().shape.cells[index];
    const int corner = (cell / kGridEdge * kEdge + cell % kGridEdge) * kBlockEdge;
    for (int i = 0; i < kBlockEntries; ++i) {
      dense[corner + i / kBlockEdge * kEdge + i % kBlockEdge] = tile.blocks[index].entries[i];
    }
  }
  return dense;
}

double DistanceOf(const Dense& x, const Dense& y) {
  double squares = 0;
  for (size_t i = 0; i < x.size(); ++i) squares += (x[i] - y[i]) * (x[i] - y[i]);
  return std::sqrt(squares);
}

// By cell, for blocks of `size`.
std::vector<double> NormsOf(const Dense& dense, int size) {
  std::vector<double> norms(kGridCells);
  for (int i = 0; i < kEdge * kEdge; ++i) {
    norms[i / kEdge / size * kGridEdge + i % kEdge / size] += dense[i] * dense[i];
  }
  for (double& norm : norms) norm = std::sqrt(norm);
  return norms;
}

struct Expected {
  Dense product = Dense(size_t{kEdge} * kEdge);
  std::vector<double> skipped = std::vector<double>(kGridCells);
  std::vector<int64_t> kept = std::vector<int64_t>(kGridCells);
  uint64_t count = 0;
};

Expected PlainProduct(const Dense& a, const Dense& b, BlockRule rule, bool upper) {
  const int size = rule.scale * kBlockEdge;
  const int blocks = kEdge / size;
  const std::vector<double> a_norms = NormsOf(a, size);
  const std::vector<double> b_norms = NormsOf(b, size);
  Expected expected;
  for (int triple = 0; triple < blocks * blocks * blocks; ++triple) {
    const int i = triple / blocks / blocks;
    const int j = triple / blocks % blocks;
    const int k = triple % blocks;
    const double left = a_norms[i * kGridEdge + k];
    const double right = b_norms[k * kGridEdge + j];
    if (left == 0 || right == 0) continue;
    if (std::min(left, right) < rule.skip.block || left * right < rule.skip.product) {
      expected.skipped[i * kGridEdge + j] += left * right;
      continue;
    }
    ++expected.kept[i * kGridEdge + j];
    if (upper && j < i) continue;
    ++expected.count;
    for (int row = i * size; row < (i + 1) * size; ++row) {
      for (int inner = k * size; inner < (k + 1) * size; ++inner) {
        const double factor = a[row * kEdge + inner];
        double* to = &expected.product[row * kEdge + j * size];
        const double* from = &b[inner * kEdge + j * size];
        for (int column = 0; factor != 0 && column < size; ++column) {
          to[column] += factor * from[column];
        }
      }
    }
  }
  return expected;
}

void Poison(const std::vector<uint64_t>& used, OwnedTile& tile) {
  for (size_t index = 0; index < tile.blocks.size(); ++index) {
    if ((used[index / 64] >> index % 64 & 1) == 0)
      std::ranges::fill(tile.blocks[index].entries, NAN);
  }
}

void CheckTally(const Kernel& kernel, NormGrid a, NormGrid b, BlockRule rule,
                const Expected& expected) {
  const auto table = std::make_unique<SkipTable>();
  CoarseShape left;
  CoarseShape right;
  // Twice, as a tally adds to what is there.
  for (int pass = 0; pass < 2; ++pass) {
    kernel.tally_skips(left.Of(a, rule.scale), right.Of(b, rule.scale), rule.skip, *table);
  }
  for (int cell = 0; cell < kGridCells; ++cell) {
    ASSERT_EQ(table->kept[cell], 2 * expected.kept[cell]) << "cell " << cell;
    ASSERT_NEAR(table->skipped[cell], 2 * expected.skipped[cell], 1e-12 * expected.skipped[cell]);
  }
}

void CheckKernels(const Dense& dense_a, const Dense& dense_b, BlockRule rule, bool upper) {
  const Expected expected = PlainProduct(dense_a, dense_b, rule, upper);
  OwnedTile a = TileOf(dense_a);
  OwnedTile b = TileOf(dense_b);
  const double rounding = 1e-14 * NormOf(dense_a) * NormOf(dense_b);
  for (const Kernel& kernel : AvailableKernels()) {
    SCOPED_TRACE(std::string(kernel.name));
    CheckTally(kernel, a.view().shape, b.view().shape, rule, expected);

    // Blocks that are not marked would not be fetched from another rank.
    const auto multiplier = std::make_unique<TileMultiplier>(kernel);
    std::vector<uint64_t> used_a(kGridCells / 64);
    std::vector<uint64_t> used_b(kGridCells / 64);
    EXPECT_EQ(multiplier->MarkUsed(a.view().shape, b.view().shape, rule, &used_a, &used_b),
              std::ranges::max(expected.kept) > 0);
    Poison(used_a, a);
    Poison(used_b, b);

    Accumulator sum;
    EXPECT_EQ(multiplier->AddProduct(a.view(), b.view(), rule, upper, sum), expected.count);
    OwnedTile product;
    sum.Finish(0, product.allocator());
    EXPECT_LE(DistanceOf(DenseOf(product), expected.product), rounding);
  }
}

TEST(TileProduct, AgreesWithPlainLoopsForEveryRuleAndBlockSize) {
  std::mt19937_64 random(1);
  constexpr SkipRule kRules[] = {{0, 0}, {1e-3, 0}, {0, 1e-5}, {1e-4, 1e-6}};
  constexpr std::pair<int, double> kShapes[] = {{3, 1}, {101, 0.9}, {kEdge, 0.02}, {300, 0.2}};
  int round = 0;
  for (int scale = 1; scale <= 32; scale *= 2) {
    for (const auto& [edge, fill] : kShapes) {
      SCOPED_TRACE(testing::Message() << "scale " << scale << ", edge " << edge);
      const Dense a = RandomDense(random, edge, fill);
      const Dense b = RandomDense(random, edge, fill);
      CheckKernels(a, b, {kRules[(round + round / 4) % 4], scale}, /*upper=*/round % 3 == 2);
      ++round;
    }
  }
}

TEST(TileProduct, AgreesWithPlainLoopsOnFullTiles) {
  std::mt19937_64 random(2);
  const Dense a = RandomDense(random, kEdge, 1);
  const Dense b = RandomDense(random, kEdge, 1);
  CheckKernels(a, b, {{0, 1e-5}, 1}, /*upper=*/false);
  CheckKernels(a, b, {{0, 1e-3}, 8}, /*upper=*/false);
}

TEST(Accumulator, DropsNoMoreThanItsBudgetAndSaysHowMuch) {
  std::mt19937_64 random(3);
  const Dense dense = RandomDense(random, kEdge, 0.3);
  Accumulator sum;
  Fill(dense, sum);
  for (double budget : {1e-7, 1e-4, 1e-1}) {
    OwnedTile tile;
    const TileSummary summary = sum.Finish(budget, tile.allocator());
    EXPECT_NEAR(summary.dropped, DistanceOf(DenseOf(tile), dense), 1e-12 * budget);
    EXPECT_LE(summary.dropped, budget);
    EXPECT_GE(summary.dropped, 0.5 * budget);
  }
}

TEST(Accumulator, TransposesATile) {
  std::mt19937_64 random(4);
  const Dense dense = RandomDense(random, 333, 0.3);
  OwnedTile transposed;
  TransposeTile(TileOf(dense).view(), transposed.allocator());
  const Dense found = DenseOf(transposed);
  for (int i = 0; i < kEdge * kEdge; ++i) ASSERT_EQ(found[i % kEdge * kEdge + i / kEdge], dense[i]);
}

}  // namespace
}  // namespace quadmul
