// The kernels' arithmetic against its definition. The tests of the tiles run their searches.
#include "worker/kernel/kernel.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstring>
#include <random>
#include <vector>

#include "common/error.h"
#include "worker/kernel/each_kernel.h"

namespace quadmul {
namespace {

class Kernels : public EachKernel {
 protected:
  static constexpr uint32_t kLines = 60;

  // Small whole numbers, so that every sum is exact.
  float Next() { return static_cast<float>(static_cast<int>(random_() % 19) - 9); }

  SingleBlock NextBlock() {
    SingleBlock block;
    for (Strip& strip : block.columns) {
      for (float& entry : strip.entries) entry = Next();
    }
    return block;
  }

  // The first kLines lines have floats, and as many strips of doubles follow.
  std::vector<Strip> NextLines() {
    std::vector<Strip> lines(size_t{3} * kLines);
    for (uint32_t line = 0; line < kLines; ++line) {
      WideStrip wide;
      for (int i = 0; i < kBlockEdge; ++i) {
        lines[line].entries[i] = Next();
        wide.entries[i] = Next();
      }
      std::memcpy(&lines[kLines + 2 * line], &wide, sizeof(wide));
    }
    return lines;
  }

  std::mt19937 random_{3};
};

TEST_P(Kernels, SumTermsInSinglePrecision) {
  const std::vector<Strip> lines = NextLines();
  for (const size_t count : {1, 7, kRunTerms, kRunTerms + 1, 3 * kRunTerms + 5}) {
    std::vector<uint32_t> a(count + kListSlack);
    std::vector<uint32_t> b(count + kListSlack);
    Block expected{};
    for (size_t t = 0; t < count; ++t) {
      const Strip& x = lines[a[t] = random_() % kLines];
      const Strip& y = lines[b[t] = random_() % kLines];
      for (int n = 0; n < kBlockEntries; ++n) {
        expected.At(n % 16, n / 16) += x.entries[n % 16] * y.entries[n / 16];
      }
    }
    SingleBlock sum = NextBlock();
    kernel().sum_singles(lines.data(), {a.data(), b.data()}, count, sum);
    for (int n = 0; n < kBlockEntries; ++n) {
      ASSERT_EQ(sum.columns[n / 16].entries[n % 16], expected.At(n % 16, n / 16)) << count;
    }
  }
}

TEST_P(Kernels, AddTermsInDoublePrecisionToAnyPart) {
  const std::vector<Strip> lines = NextLines();
  const auto next_item = [&] {
    const uint32_t line = random_() % kLines;
    return random_() % 2 == 0 ? 2 * line : 2 * (kLines + 2 * line) + 1;
  };
  const auto entry = [&](uint32_t item, Widening widening, int i) {
    WideStrip wide;
    std::memcpy(&wide, &lines[item / 2], sizeof(wide));
    return widening.fold *
           (item % 2 == 1 ? wide.entries[i] : widening.scale * lines[item / 2].entries[i]);
  };
  for (const BlockPart part : {BlockPart{}, {0, 16, 0, 8}, {8, 8, 0, 8}, {0, 8, 8, 8}}) {
    for (const size_t count : {0, 1, 75}) {
      const Widening of_a{0.5, count == 75 && part.rows == 16 ? 4.0 : 1.0};
      const Widening of_b{8, 1};
      Block sum;
      WidenBlock(NextBlock(), 1, sum);
      Block expected = sum;
      std::vector<uint32_t> a(count + kListSlack);
      std::vector<uint32_t> b(count + kListSlack);
      for (size_t t = 0; t < count; ++t) {
        a[t] = next_item();
        b[t] = next_item();
        for (int i = part.first_row; i < part.first_row + part.rows; ++i) {
          for (int j = part.first_column; j < part.first_column + part.columns; ++j) {
            expected.At(i, j) += entry(a[t], of_a, i) * entry(b[t], of_b, j);
          }
        }
      }
      kernel().add_doubles(lines.data(), {a.data(), b.data()}, count, of_a, of_b, part, sum);
      AddScaled(-1, expected, sum);
      EXPECT_EQ(NormOfBlock(sum), 0) << count << " terms from row " << part.first_row;
    }
  }
}

TEST_P(Kernels, TransposeMeasureAndPack) {
  constexpr uint32_t kColumns = 0b1001'0110'0000'0111;
  constexpr uint32_t kRows = 0b1111'0000'1011'1101;
  SingleBlock block = NextBlock();
  for (int j = 0; j < kBlockEdge; ++j) block.columns[j].entries[4] = j == 3 ? 1 : -0.0F;
  SingleBlock transposed;
  Strip squares;
  Strip packed[kBlockEdge + 1];
  kernel().transpose(block, transposed);
  kernel().pack(block, kColumns, kRows, packed);
  EXPECT_EQ(kernel().measure_rows(block, kColumns, squares), kWholeEdge & ~(1U << 4));
  for (int i = 0; i < kBlockEdge; ++i) {
    float square = 0;
    int place = 0;
    for (int j = 0; j < kBlockEdge; ++j) {
      const float value = block.columns[j].entries[i];
      EXPECT_EQ(transposed.columns[i].entries[j], value);
      if ((kColumns >> j & 1) == 0) continue;
      square += value * value;
      EXPECT_EQ(packed[place++].entries[i], (kRows >> i & 1) != 0 ? value : 0);
    }
    EXPECT_EQ(squares.entries[i], square);
  }
}

TEST_P(Kernels, SiftRowsAndColumns) {
  SingleBlock block{};
  block.columns[2].entries[13] = 1;
  block.columns[9].entries[0] = 4;
  block.columns[15].entries[7] = 16;
  SingleBlock transposed;
  kernel().transpose(block, transposed);
  const Sifting sifting = kernel().sift(block, transposed, {2, 100, 0.25});
  EXPECT_EQ(sifting.rows, 1U << 0 | 1U << 7);
  EXPECT_EQ(sifting.columns, 1U << 9 | 1U << 15);
  EXPECT_EQ(sifting.wide_rows, 1U << 7);
  EXPECT_EQ(sifting.wide_columns, 1U << 15);
  EXPECT_EQ(sifting.all, 1 + 16 + 256);
  EXPECT_EQ(sifting.lost, 2 * (1 + 16 * 0.25));
}

TEST_P(Kernels, SayWhatRoundingChanges) {
  Block block{};
  block.At(1, 0) = 0.1;
  block.At(2, 0) = 0.75;
  block.At(15, 9) = 1e-200;
  block.At(8, 9) = 1e200;
  SingleBlock rounded;
  uint32_t inexact[kBlockEdge];
  kernel().round(block, 0.25, rounded, inexact);
  EXPECT_EQ(rounded.columns[0].entries[1], 0.4F);
  EXPECT_EQ(rounded.columns[0].entries[2], 3);
  for (int j = 0; j < kBlockEdge; ++j) {
    EXPECT_EQ(inexact[j], j == 0 ? 1U << 1 : j == 9 ? 1U << 15 | 1U << 8 : 0);
  }
}

QUADMUL_TEST_EACH_KERNEL(Kernels);

TEST(ChooseKernel, TakesTheFastestOrNamesThoseThatRun) {
  for (const std::string_view name : KernelNames()) {
    if (!CanRunKernel(name)) continue;
    EXPECT_EQ(ChooseKernel("").name, name);
    break;
  }
  EXPECT_THROW(ChooseKernel("abacus"), Error);
}

TEST(Norms, NeitherOverflowNorUnderflow) {
  for (const double size : {1e-300, 1.0, 1e300}) {
    Block block{};
    block.At(3, 14) = 3 * size;
    block.At(15, 0) = -4 * size;
    EXPECT_DOUBLE_EQ(NormOfBlock(block), 5 * size);
    EXPECT_DOUBLE_EQ(Modulus({3 * size, 4 * size}), 5 * size);
  }
}

}  // namespace
}  // namespace quadmul
