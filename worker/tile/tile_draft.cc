#include "worker/tile/tile_draft.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <new>

#include "common/error.h"
#include "worker/kernel/clones.h"

namespace quadmul {
namespace {

QUADMUL_FOR_EACH_ISA
void PackDoubles(const BlockStrips& block, double scale, WideStrip* __restrict to) {
  alignas(kCacheLine) uint64_t exact[kBlockEdge];
  alignas(kCacheLine) uint64_t rounded[kBlockEdge];
#pragma omp simd
  for (uint64_t i = 0; i < kBlockEdge; ++i) {
    exact[i] = -(uint64_t{block.wide_rows} >> i & 1);
    rounded[i] = -(uint64_t{block.rows & ~block.wide_rows} >> i & 1);
  }
  for (uint32_t bits = block.wide; bits != 0; bits &= bits - 1, ++to) {
    const double* doubles = block.doubles->columns[std::countr_zero(bits)].entries;
    const float* singles = block.singles.columns[std::countr_zero(bits)].entries;
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) {
      to->entries[i] =
          std::bit_cast<double>((std::bit_cast<uint64_t>(doubles[i]) & exact[i]) |
                                (std::bit_cast<uint64_t>(scale * singles[i]) & rounded[i]));
    }
  }
}

}  // namespace

void TileDraft::Start(int scale) {
  scale_ = scale;
  std::ranges::fill(counts_, Counts{});
}

void TileDraft::Add(int row, int column, const BlockStrips& block) {
  Panel& panel = panels_[row];
  Counts& counts = counts_[row];
  panel.squares[counts.blocks] = block.squares;
  panel.narrow_masks[counts.blocks] = block.narrow;
  panel.wide_masks[counts.blocks++] = block.wide;
  counts.columns |= 1U << column;
  if (block.narrow != 0) {
    kernel_.pack(block.singles, block.narrow, block.rows, panel.narrow + counts.narrow);
    counts.narrow += std::popcount(block.narrow);
  }
  if (block.wide == 0) return;
  kernel_.pack(block.singles, block.wide, block.rows, panel.wide + counts.wide);
  PackDoubles(block, PowerOfTwo(scale_), panel.doubles + counts.wide);
  counts.wide += std::popcount(block.wide);
}

Shape TileDraft::Header() const {
  Shape shape{.scale = scale_};
  for (int row = 0; row < kPanels; ++row) {
    const Counts& counts = counts_[row];
    shape.masks[row] = counts.columns;
    shape.starts[row] = shape.block_count;
    shape.row_mask |= uint32_t{counts.columns != 0} << row;
    shape.column_mask |= counts.columns;
    for (int group = 0; group < kPanelGroups; ++group) {
      shape.group_count += (counts.columns >> group * kBlockEdge & kWholeEdge) != 0;
    }
    shape.block_count += counts.blocks;
    shape.strip_count += counts.narrow + counts.wide;
    shape.wide_count += counts.wide;
  }
  return shape;
}

void TileDraft::WriteWords(Shape& shape) const {
  auto* groups = const_cast<Words*>(shape.groups());
  auto* heads = const_cast<Words*>(shape.heads());
  uint32_t group_number = 0;
  uint32_t block_number = 0;
  uint32_t wide_number = 0;
  uint32_t narrow_number = shape.wide_count;
  ForEachBit(shape.row_mask, [&](int row) {
    const Panel& panel = panels_[row];
    for (int group = 0; group < kPanelGroups; ++group) {
      const uint32_t columns = shape.masks[row] >> group * kBlockEdge & kWholeEdge;
      if (columns == 0) continue;
      Words& words = groups[group_number] = {};
      float group_square = 0;
      ForEachBit(columns, [&](int column) {
        const uint32_t place = block_number - shape.starts[row];
        const uint32_t narrow = panel.narrow_masks[place];
        const uint32_t wide = panel.wide_masks[place];
        const float square = kernel_.write_head(panel.squares[place], narrow, narrow_number, wide,
                                                wide_number, heads[block_number]);
        words.words[column] = WordOf(std::sqrt(square), kBlockBits | kWideBlockBit,
                                     block_number++ | (wide != 0 ? kWideBlockBit : 0));
        narrow_number += std::popcount(narrow);
        wide_number += std::popcount(wide);
        group_square += square;
      });
      shape.group_words[group][row] = WordOf(std::sqrt(group_square), kGroupBits, group_number++);
    }
  });
}

// Returns the tile's norm.
double TileDraft::WriteStrips(const Shape& shape, Strip* strips, uint32_t& entries) const {
  Strip* wide = strips;
  Strip* narrow = strips + shape.wide_count;
  auto* doubles = reinterpret_cast<WideStrip*>(strips + shape.strip_count);
  const double scale = PowerOfTwo(scale_);
  double singles_square = 0;
  double wide_norms[kPanels] = {};
  ForEachBit(shape.row_mask, [&](int row) {
    const Panel& panel = panels_[row];
    const Counts& counts = counts_[row];
    const StripTotals of_singles = kernel_.store_singles({panel.narrow, counts.narrow}, narrow);
    singles_square += of_singles.squares;
    entries += of_singles.entries;
    narrow += counts.narrow;
    if (counts.wide == 0) return;
    kernel_.store_singles({panel.wide, counts.wide}, wide);
    const StripTotals of_doubles =
        kernel_.store_doubles({panel.doubles, counts.wide}, 1 / scale, doubles);
    entries += of_doubles.entries;
    wide += counts.wide;
    doubles += counts.wide;
    // Doubles may lie any way off the scale.
    wide_norms[row] = IsSafeSumOfSquares(of_doubles.squares)
                          ? scale * std::sqrt(of_doubles.squares)
                          : NormOf({panel.doubles->entries, size_t{counts.wide} * kBlockEdge});
  });
  std::atomic_thread_fence(std::memory_order_seq_cst);
  return std::hypot(scale * std::sqrt(singles_square), NormOf(wide_norms));
}

TileSummary TileDraft::Seal(const TileAllocator& allocate) const {
  const Shape header = Header();
  if (header.block_count == 0) return {};
  TileSummary summary{.blocks = header.block_count,
                      .row_mask = header.row_mask,
                      .column_mask = header.column_mask,
                      .shape_bytes = static_cast<uint32_t>(header.bytes()),
                      .data_bytes = static_cast<uint32_t>(header.data_bytes())};
  const TileMemory memory = allocate(summary.shape_bytes, summary.data_bytes);
  WriteWords(*new (memory.shape) Shape(header));
  summary.norm = WriteStrips(header, reinterpret_cast<Strip*>(memory.data), summary.entries);
  if (!std::isfinite(summary.norm)) {
    throw Error(Code::kOutOfRange, "the result overflows double precision; scale the operands");
  }
  return summary;
}

}  // namespace quadmul
