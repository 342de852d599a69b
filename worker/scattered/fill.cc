#include "worker/scattered/fill.h"

#include <algorithm>
#include <atomic>
#include <set>
#include <vector>

#include "worker/runtime/collectives.h"
#include "worker/scattered/row_accumulator.h"

namespace quadmul {
namespace {

// The blocks that are counted here are a quarter of a stored one.
constexpr int kCountedEdge = kBlockEdge / 2;
// With this many entries to a block, a product of blocks with a full partner does 16 useful
// multiplications, which take about as long one by one. Blocks then take 20 times the memory.
constexpr uint64_t kMostEntriesPerBlock = 2;
// The cheaper tests leave this much room for doubt.
constexpr uint64_t kDoubt = 2;
// Fewer entries take less than a megabyte or two in any form.
constexpr uint64_t kLeastEntries = 1024;
constexpr uint64_t kSampledBlockRows = 4;

struct Fill {
  uint64_t entries = 0;
  uint64_t blocks = 0;

  Fill& operator+=(const Fill& other) {
    entries += other.entries;
    blocks += other.blocks;
    return *this;
  }
};

uint64_t BlocksFor(uint64_t size) { return (size + kCountedEdge - 1) / kCountedEdge; }

uint64_t CountBlocks(Arena& arena, StripeView stripe, uint64_t columns, RowAccumulator& block_row) {
  GrowingCharge charge(arena);
  uint64_t blocks = 0;
  for (uint32_t row = 0; row < kStripeRows; row += kCountedEdge) {
    const std::span entries(stripe.columns + stripe.starts[row],
                            stripe.columns + stripe.starts[row + kCountedEdge]);
    charge.Cover(RowAccumulator::BytesFor(entries.size(), BlocksFor(columns)));
    block_row.Start(entries.size(), BlocksFor(columns));
    for (const uint32_t column : entries) block_row.At(column / kCountedEdge);
    blocks += block_row.count();
  }
  return blocks;
}

}  // namespace

bool MayBeScattered(uint64_t rows, uint64_t columns, uint64_t entries) {
  return entries >= kLeastEntries &&
         entries <= kMostEntriesPerBlock * BlocksFor(rows) * BlocksFor(columns);
}

bool MayBeScatteredIn(uint64_t blocks, uint64_t entries) {
  return entries <= kDoubt * kMostEntriesPerBlock * blocks;
}

bool SampleIsScattered(Runtime& runtime, uint64_t rows, const RangeSource& source) {
  Fill own;
  for (uint64_t sample = 0; sample < kSampledBlockRows; ++sample) {
    const uint64_t first =
        BlocksFor(rows) * (2 * sample + 1) / (2 * kSampledBlockRows) * kCountedEdge;
    std::set<uint32_t> blocks;
    source(first, first + kCountedEdge, [&](const RowView& row) {
      for (size_t i = 0; i < row.values.size(); ++i) {
        if (row.values[i] == 0) continue;
        ++own.entries;
        blocks.insert(row.columns[i] / kCountedEdge);
      }
    });
    own.blocks += blocks.size();
  }
  const Fill all = TotalOf(runtime, own);
  return MayBeScatteredIn(all.blocks, all.entries);
}

bool IsScattered(Runtime& runtime, const RowMatrix& matrix) {
  const RangeSource source = [&](uint64_t first, uint64_t end, const RowVisitor& visit) {
    matrix.ForEachRow(runtime, visit, first, end);
  };
  if (!SampleIsScattered(runtime, matrix.rows(), source)) return false;
  std::vector<RowAccumulator> block_rows(runtime.threads());
  std::atomic<uint64_t> blocks = 0;
  runtime.ParallelFor(matrix.stripes().size(), [&](size_t own, int thread) {
    blocks += CountBlocks(runtime.arena(), matrix.stripes()[own].stripe.view(), matrix.columns(),
                          block_rows[thread]);
  });
  return matrix.entries() <= kMostEntriesPerBlock * TotalOf(runtime, blocks.load());
}

}  // namespace quadmul
