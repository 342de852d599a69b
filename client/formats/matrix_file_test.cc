// What small files in tests/cli cannot reach: chunks, threads and entries that wait on disk.
#include "client/formats/matrix_file.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <map>
#include <memory>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

using EntryMap = std::map<std::pair<uint64_t, uint64_t>, Value>;

EntryMap EntriesOfText(const std::string& text, const ReadOptions& options) {
  const File file = File::Temporary();
  file.Write(text);
  lseek(file.descriptor(), 0, SEEK_SET);
  EntryMap entries;
  ReadMatrix(file, options).Stream([&](const Panel& panel) {
    panel.ForEachEntry([&](uint64_t row, uint64_t column, Value value) {
      EXPECT_TRUE(entries.empty() || entries.rbegin()->first < std::pair(row, column));
      entries[{row, column}] = value;
    });
  });
  return entries;
}

class Cuts : public testing::TestWithParam<ReadOptions> {
 protected:
  static std::string FaultOf(const std::string& text) {
    try {
      EntriesOfText(text, GetParam());
      return "";
    } catch (const Error& error) {
      return error.what();
    }
  }
};

TEST_P(Cuts, ShuffledAndRepeatedEntriesAddUpInTheFilesOrder) {
  constexpr int kLines = 5000;
  for (const uint64_t size : {uint64_t{30}, uint64_t{100'000}, kLargestSize}) {
    std::mt19937_64 random(size);
    std::string text = "%%MatrixMarket matrix coordinate real symmetric\r\n" +
                       Cat(size, " ", size, " ", kLines, "\r\n");
    EntryMap expected;
    for (int line = 0; line < kLines; ++line) {
      const uint64_t row = random() % size;
      const uint64_t column = random() % (row + 1);
      const double value = std::normal_distribution()(random);
      text += Cat(row + 1, " ", column + 1, " ", ShortestText(value), line % 7 ? "\r\n" : "\n%\n");
      expected[{row, column}] += value;
      if (row != column) expected[{column, row}] += value;
    }
    EXPECT_TRUE(EntriesOfText(text, GetParam()) == expected) << "size " << size;
  }
}

TEST_P(Cuts, TheTwoPartsOfComplexEntriesStayTogether) {
  constexpr int kLines = 3000;
  for (const uint64_t size : {uint64_t{30}, kLargestSize}) {
    std::mt19937_64 random(size);
    std::normal_distribution normal;
    std::string text = "%%MatrixMarket matrix coordinate complex hermitian\n" +
                       Cat(size, " ", size, " ", kLines, "\n");
    EntryMap expected;
    for (int line = 0; line < kLines; ++line) {
      const uint64_t row = line % 5 == 0 ? size - 1 : random() % size;
      const uint64_t column = random() % (row + 1);
      const Value value{normal(random), row == column ? 0 : normal(random)};
      text += Cat(row + 1, " ", column + 1, " ", ShortestText(value.real()), " ",
                  ShortestText(value.imag()), "\n");
      expected[{row, column}] += value;
      if (row != column) expected[{column, row}] += std::conj(value);
    }
    EXPECT_TRUE(EntriesOfText(text, GetParam()) == expected) << "size " << size;
  }
}

TEST_P(Cuts, AnEntryMayWrapWhereverAChunkEnds) {
  std::string text = "%%MatrixMarket matrix coordinate complex general\n400 9 400\n";
  EntryMap expected;
  for (int row = 0; row < 400; ++row) {
    // A line of two whole numbers may be the start of an entry or its end.
    text += Cat(row + 1, " 5", row % 2 ? "\n" : " ", row, row % 3 ? " " : "\n", "7\n");
    expected[{row, 4}] = Value(row, 7);
  }
  EXPECT_TRUE(EntriesOfText(text, GetParam()) == expected);
  const auto next_line = std::ranges::count(text, '\n') + 1;
  EXPECT_PRED_FORMAT2(testing::IsSubstring, Cat(":", next_line, ": expected a row"),
                      FaultOf(text + "1 1\n2\n"));
  EXPECT_PRED_FORMAT2(testing::IsSubstring, Cat(":", next_line + 1, ": too many"),
                      FaultOf(text + "1 1\n2 3\n"));
}

TEST(SortedEntries, KeepTheirOwnEntriesInACommonFile) {
  std::shared_ptr<File> common;
  std::vector<SortedEntries> matrices;
  for (int number = 0; number < 3; ++number) {
    SortedEntries& matrix = matrices.emplace_back("a", Shape{100, 1}, 256);
    for (int row = 99; row >= 0; --row) matrix.Add(row, 0, 1000 * number + row);
    matrix.Flush();
    matrix.ShareFile(common);
  }
  EXPECT_EQ(common.use_count(), 4);
  for (int number = 0; number < 3; ++number) {
    double next = 1000 * number;
    matrices[number].Stream([&](const Panel& panel) {
      for (const double value : panel.values) EXPECT_EQ(value, next++);
    });
    EXPECT_EQ(next, 1000 * number + 100);
  }
}

TEST_P(Cuts, AnArrayComesOutInRows) {
  std::string text = "%%MatrixMarket matrix array integer general\n50 40\n";
  EntryMap expected;
  for (int i = 0; i < 2000; ++i) text += Cat((expected[{i % 50, i / 50}] = i + 1).real(), "\n");
  EXPECT_TRUE(EntriesOfText(text, GetParam()) == expected);
}

TEST_P(Cuts, TheFirstFaultIsReportedWithItsLine) {
  std::string lines;
  for (int i = 0; i < 100; ++i) lines += "2 1 0.5\n\n";
  const std::string start = "%%MatrixMarket matrix coordinate real symmetric\n2 2 150\n" + lines;
  for (const auto& [rest, fault] : {std::pair("2 1 x\n" + lines + "y\n", ":203: 'x' is not"),
                                    std::pair("1 2 1\n" + lines, ":203: a symmetric file has"),
                                    std::pair(lines + "y\n", ":303: too many entries"),
                                    std::pair(std::string("%\n"), ":203: too few entries")}) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, fault, FaultOf(start + rest));
  }
}

INSTANTIATE_TEST_SUITE_P(
    MatrixFile, Cuts,
    testing::Values(ReadOptions{}, ReadOptions{.threads = 1, .chunk_bytes = 7, .memory_bytes = 256},
                    ReadOptions{.threads = 3, .chunk_bytes = 1000, .memory_bytes = 20'000}));

}  // namespace
}  // namespace quadmul::client
