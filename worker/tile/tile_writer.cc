#include "worker/tile/tile_writer.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// A row or a column is dropped if its squared norm is below this part of the credit. With less, the
// threshold would be steadier, but more of the credit would be left at the tile's end.
constexpr double kCreditPerStrip = 1.0 / 8;
// The part of a share that sums in single precision may take, before the block is written.
constexpr double kRoundingPart = 0.25;

// Squares of floats measure no loss outside this range of shares.
constexpr double kLeastShare = 0x1p-100;
constexpr double kMostShare = 0x1p126;
// Covers what underflow takes from a block's entries and from their squares.
constexpr double kUnderflow = 0x1p-130;

constexpr double kSquaredRoundoff = kSingleRoundoff * kSingleRoundoff;

// The block keeps what is on and below its diagonal.
void MirrorLower(bool skew, Block& block) {
  for (int j = 0; j < kBlockEdge; ++j) {
    if (skew) block.At(j, j) = 0;
    for (int i = j + 1; i < kBlockEdge; ++i) block.At(j, i) = (skew ? -1 : 1) * block.At(i, j);
  }
}

void Negate(SingleBlock& block) {
  for (Strip& strip : block.columns) {
    for (float& entry : strip.entries) entry = -entry;
  }
}

float AsLimit(double square) { return static_cast<float>(std::min(square, kMostShare)); }

}  // namespace

void TileWriter::Start(const Writing& writing) {
  writing_ = writing;
  own_.Start(writing.scale);
  mirrored_.Start(writing.scale);
  const double allowance = writing.allowance / PowerOfTwo(writing.scale);
  share_ = std::min(allowance * allowance, kMostShare);
  if (share_ < kLeastShare) share_ = 0;
  room_for_rounding_ = writing.round && !writing.norm_only ? kRoundingPart * std::sqrt(share_) : 0;
  credit_ = lost_ = 0;
  square_of_norm_ = 0;
}

double TileWriter::loss() const { return PowerOfTwo(writing_.scale) * std::sqrt(lost_); }

double TileWriter::norm() const { return static_cast<double>(std::sqrt(square_of_norm_)); }

void TileWriter::AddToNorm(int row, int column, double norm) {
  square_of_norm_ += (HasImage(row, column) ? 2.0L : 1.0L) * norm * norm;
}

bool TileWriter::Skips(int row, int column, double norm) {
  if (!writing_.norm_only || !(norm * norm < share_)) return false;
  lost_ += (HasImage(row, column) ? 2 : 1) * norm * norm;
  return true;
}

void TileWriter::Add(int row, int column, Block& block, int shares) {
  if (writing_.mirror == Mirror::kWithin && row == column) MirrorLower(writing_.skew, block);
  if (writing_.norm_only) return AddToNorm(row, column, NormOfBlock(block));
  kernel_.round(block, PowerOfTwo(writing_.scale), rounded_, inexact_);
  Write(row, column, rounded_, shares, 0, &block);
}

void TileWriter::Add(int row, int column, const SingleBlock& block, int shares, double error) {
  if (!writing_.norm_only) return Write(row, column, block, shares, error, nullptr);
  WidenBlock(block, 1, transposed_doubles_);
  AddToNorm(row, column, PowerOfTwo(writing_.scale) * NormOfBlock(transposed_doubles_));
}

// An entry is kept, or keeps its doubles, only if both its row and its column do. So it is the same
// in the mirror image.
Sifting TileWriter::Sift(const SingleBlock& block, bool from_doubles, double error, int copies) {
  const bool rounds = from_doubles && writing_.round;
  for (double least = kCreditPerStrip * credit_; least >= kUnderflow; least /= 4) {
    const SiftLimits limits{AsLimit(least), AsLimit(rounds ? least / kSquaredRoundoff : least),
                            static_cast<float>(rounds ? kSquaredRoundoff : 0)};
    const Sifting sifting = kernel_.sift(block, transposed_, limits);
    double lost = sifting.lost == 0 ? 0 : kNormSlack * std::min(sifting.lost, sifting.all);
    if (sifting.lost != 0 || (sifting.wide_rows & sifting.wide_columns) != kWholeEdge) {
      lost += kUnderflow;
    }
    if (error != 0) lost = std::pow(std::sqrt(lost) + error, 2);
    if (!(lost <= credit_)) continue;
    credit_ -= lost;
    lost_ += copies * lost;
    return sifting;
  }
  credit_ -= error * error;
  lost_ += copies * error * error;
  return {kWholeEdge, kWholeEdge, kWholeEdge, kWholeEdge};
}

void TileWriter::Write(int row, int column, const SingleBlock& block, int shares, double error,
                       const Block* doubles) {
  const bool has_image = HasImage(row, column);
  kernel_.transpose(block, transposed_);
  credit_ += shares * share_;
  const Sifting kept = Sift(block, doubles != nullptr, error, has_image ? 2 : 1);
  if (kept.rows == 0 || kept.columns == 0) return;

  uint32_t wide_rows = 0;
  uint32_t wide_columns = 0;
  if (doubles != nullptr) {
    ForEachBit(kept.wide_columns, [&](int j) {
      wide_rows |= inexact_[j] & kept.wide_rows;
      wide_columns |= uint32_t{(inexact_[j] & kept.wide_rows) != 0} << j;
    });
  }
  Strip squares;
  if (writing_.mirror != Mirror::kAlone) {
    const uint32_t columns = kernel_.measure_rows(transposed_, kept.rows, squares) & kept.columns;
    if ((columns | wide_columns) == 0) return;
    own_.Add(row, column,
             {block, squares, columns & ~wide_columns, wide_columns, kept.rows, doubles,
              kept.wide_rows});
  }
  if (!has_image) return;
  const uint32_t rows = kernel_.measure_rows(block, kept.columns, squares) & kept.rows;
  if ((rows | wide_rows) == 0) return;
  if (wide_rows != 0) TransposeBlock(*doubles, transposed_doubles_);
  if (writing_.skew) Negate(transposed_);
  if (writing_.skew && wide_rows != 0) ScaleBlock(-1, transposed_doubles_);
  (writing_.mirror == Mirror::kWithin ? own_ : mirrored_)
      .Add(column, row,
           {transposed_, squares, rows & ~wide_rows, wide_rows, kept.columns, &transposed_doubles_,
            kept.wide_columns});
}

}  // namespace quadmul
