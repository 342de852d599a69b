#include "worker/tile/tile_sum.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// Beside one rounding for each, a factor is rounded, and so is what it multiplies.
constexpr size_t kMostSingleAddends = kRoundingsInSum - 2;

// With such a factor, floats neither overflow nor lose more to underflow than their words allow
// for.
bool SuitsSingles(double factor) {
  return std::abs(factor) >= kLeastNorm && std::abs(factor) <= 1 / kLeastNorm;
}

}  // namespace

TileSum::TileSum(const Kernel& kernel, TileWriter& writer, const TilePart& part,
                 const Extras& extras)
    : kernel_(kernel),
      writer_(writer),
      part_(part),
      extras_(extras),
      inverse_scale_(1 / PowerOfTwo(writer.writing().scale)) {
  for (int row = 0; row < kPanels; ++row) {
    for (const Addend& addend : extras.addends) waiting_[row] |= addend.tile.ColumnsOf(row);
    if (static_cast<uint32_t>(row) * kBlockEdge < extras.shifted) waiting_[row] |= 1U << row;
    waiting_[row] &= part.ColumnsOf(row);
  }
}

void TileSum::Add(int row, int column, Block& product) {
  WriteUpTo(row, column);
  WriteAsDoubles(row, column, product, 1);
}

void TileSum::Add(int row, int column, SingleBlock& product, double unit) {
  WriteUpTo(row, column);
  const double own = unit * inverse_scale_;
  if (SuitsSingles(own) && WriteAsSingles(row, column, product, own)) return;
  WidenBlock(product, unit, doubles_);
  WriteAsDoubles(row, column, doubles_, 1);
}

// The block at this place is then no longer waiting.
void TileSum::WriteUpTo(int row, int column) {
  for (; next_row_ <= std::min(row, kPanels - 1); ++next_row_) {
    const auto due = static_cast<uint32_t>(BitsBelow(next_row_ < row ? kPanels : column));
    ForEachBit(waiting_[next_row_] & due, [&](int j) {
      if (WriteAsSingles(next_row_, j, singles_, 0)) return;
      ZeroBlock(doubles_);
      WriteAsDoubles(next_row_, j, doubles_, 0);
    });
    if (next_row_ < row) continue;
    waiting_[row] &= ~(due | 1U << column);
    return;
  }
}

// Writes own · block and the extras, unless single precision is too coarse for them.
bool TileSum::WriteAsSingles(int row, int column, SingleBlock& block, double own) {
  const bool on_diagonal = row == column && (part_.lower || extras_.shifted > 0);
  if (on_diagonal || part_.pattern.shape != nullptr) return false;
  struct {
    float factor;
    TileView tile;
  } present[kMostSingleAddends];
  size_t count = 0;
  double size = 0;
  bool is_copy = own == 0;
  for (const auto& [factor, tile] : extras_.addends) {
    if (!tile.Has(row, column)) continue;
    const double scaled = factor * PowerOfTwo(tile.shape->scale) * inverse_scale_;
    if (count == kMostSingleAddends || !SuitsSingles(scaled)) return false;
    const uint32_t word = tile.shape->BlockWord(row, column);
    is_copy &= count == 0 && std::abs(scaled) == 1 && (word & kWideBlockBit) == 0;
    size += std::abs(scaled) * NormOfWord(word);
    present[count++] = {static_cast<float>(scaled), tile};
  }
  if (own == 0 && writer_.Skips(row, column, kNormSlack * size)) return true;
  // An addend's floats may be rounded doubles, and so may its factor.
  const double roundings = static_cast<double>(count) + 3;
  const double error = is_copy ? 0 : kNormSlack * roundings * kSingleRoundoff * size;
  if (error > writer_.room_for_rounding()) return false;

  const int shares = static_cast<int>(count) + (own != 0);
  if (count == 0 && own != 1) {
    for (Strip& strip : block.columns) {
      for (float& entry : strip.entries) entry *= static_cast<float>(own);
    }
  }
  for (size_t i = 0; i < count; ++i, own = 1) {
    const auto& [factor, tile] = present[i];
    kernel_.add_singles(static_cast<float>(own), factor, tile.shape->Head(row, column), tile.strips,
                        block);
  }
  writer_.Add(row, column, block, shares, error);
  return true;
}

void TileSum::WriteAsDoubles(int row, int column, Block& block, int shares) {
  for (const auto& [factor, tile] : extras_.addends) {
    if (!tile.Has(row, column)) continue;
    tile.AddTo(row, column, factor, block);
    ++shares;
  }
  const uint32_t first = row * kBlockEdge;
  for (int i = 0; row == column && i < kBlockEdge && first + i < extras_.shifted; ++i) {
    block.At(i, i) += extras_.shift;
  }
  if (part_.pattern.shape != nullptr) {
    part_.pattern.Read(row, column, marks_);
    for (int j = 0; j < kBlockEdge; ++j) {
      for (int i = 0; i < kBlockEdge; ++i)
        block.At(i, j) = marks_.At(i, j) == 0 ? 0 : block.At(i, j);
    }
  }
  writer_.Add(row, column, block, shares);
}

}  // namespace quadmul
