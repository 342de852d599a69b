#include "worker/tile/tile_view.h"

#include "worker/kernel/clones.h"

namespace quadmul {
namespace {

// The strips of a block that have only floats, and those that have doubles.
struct StripKinds {
  uint32_t narrow = 0;
  uint32_t wide = 0;
};

[[gnu::always_inline]] inline StripKinds KindsOf(const Words& head, uint32_t wide_count) {
  static constexpr uint32_t kBits[kBlockEdge] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
  uint32_t all = 0;
  uint32_t wide = 0;
#pragma omp simd reduction(| : all, wide)
  for (int j = 0; j < kBlockEdge; ++j) {
    const uint32_t bit = kBits[j] & -uint32_t{head.words[j] != 0};
    all |= bit;
    wide |= bit & -uint32_t{(head.words[j] & kStripBits) < wide_count};
  }
  return {all & ~wide, wide};
}

// Calls take(entry of `to`, stored value) for the strips that are there.
template <typename Take>
[[gnu::always_inline]] inline void ForEachStored(TileView tile, int row, int column, Block& to,
                                                 const Take& take) {
  const Words& head = tile.shape->Head(row, column);
  __builtin_prefetch(&head + kHeadsAhead);
  const StripKinds kinds = KindsOf(head, tile.shape->wide_count);
  const double scale = PowerOfTwo(tile.shape->scale);
  for (uint32_t bits = kinds.narrow; bits != 0; bits &= bits - 1) {
    const int j = std::countr_zero(bits);
    const float* from = tile.strips[head.words[j] & kStripBits].entries;
    __builtin_prefetch(from + kStripsAhead * kBlockEdge);
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) take(to.At(i, j), scale * from[i]);
  }
  for (uint32_t bits = kinds.wide; bits != 0; bits &= bits - 1) {
    const int j = std::countr_zero(bits);
    const double* from = tile.wide_strips()[head.words[j] & kStripBits].entries;
    __builtin_prefetch(from + kStripsAhead * kBlockEdge);
    __builtin_prefetch(from + kStripsAhead * kBlockEdge + kBlockEdge / 2);
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) take(to.At(i, j), from[i]);
  }
}

QUADMUL_FOR_EACH_ISA
void CopyStored(TileView tile, int row, int column, Block& to) {
  ForEachStored(tile, row, column, to, [](double& entry, double value) { entry = value; });
}

QUADMUL_FOR_EACH_ISA
void AddStored(TileView tile, int row, int column, double factor, Block& to) {
  ForEachStored(tile, row, column, to,
                [factor](double& entry, double value) { entry += factor * value; });
}

}  // namespace

void TileView::Read(int row, int column, Block& to) const {
  ZeroBlock(to);
  CopyStored(*this, row, column, to);
}

void TileView::ReadAny(int row, int column, Block& to) const {
  Has(row, column) ? Read(row, column, to) : ZeroBlock(to);
}

void TileView::AddTo(int row, int column, double factor, Block& to) const {
  AddStored(*this, row, column, factor, to);
}

void TileView::Prefetch(int row, int column) const {
  if (!Has(row, column)) return;
  for (const uint32_t word : shape->Head(row, column).words) {
    const uint32_t strip = word & kStripBits;
    const bool wide = strip < shape->wide_count;
    const Strip* line = strips + (wide ? shape->strip_count + 2 * strip : strip);
    __builtin_prefetch(line);
    __builtin_prefetch(line + wide);
  }
}

// There is no branch for each strip, since none could be predicted. A strip that is zero has the
// number of the first, which is read in vain.
size_t TileView::ReadEntries(uint32_t entry_row, uint32_t first_column, uint32_t* columns,
                             double* values) const {
  const int row = static_cast<int>(entry_row / kBlockEdge);
  const uint32_t i = entry_row % kBlockEdge;
  const double scale = PowerOfTwo(shape->scale);
  const uint32_t wide_count = shape->wide_count;
  const WideStrip* doubles = wide_strips();
  size_t count = 0;
  ForEachBit(shape->masks[row], [&](int column) {
    const Words& head = shape->Head(row, column);
    const auto read = [&](const auto& value_of) {
#pragma GCC unroll 16
      for (int j = 0; j < kBlockEdge; ++j) {
        const uint32_t word = head.words[j];
        const uint64_t bits = value_of(word & kStripBits);
        values[count] = std::bit_cast<double>(bits);
        columns[count] = first_column + column * kBlockEdge + j;
        count += (word != 0) & (bits << 1 != 0);
      }
    };
    const auto single = [&](uint32_t strip) {
      return std::bit_cast<uint64_t>(scale * strips[strip].entries[i]);
    };
    if ((shape->BlockWord(row, column) & kWideBlockBit) == 0) return read(single);
    read([&](uint32_t strip) {
      const uint64_t wide = -uint64_t{strip < wide_count};
      return (std::bit_cast<uint64_t>(doubles[strip & wide].entries[i]) & wide) |
             (single(strip & ~wide) & ~wide);
    });
  });
  return count;
}

}  // namespace quadmul
