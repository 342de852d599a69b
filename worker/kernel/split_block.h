// How blocks are stored: as a head in single precision, and a tail with whatever the head lacks.
//
// Small products read heads alone. A block whose entries fit in single precision has no tail, and
// takes half of the memory. Nothing is lost in either case.
#pragma once

#include <bit>
#include <cstdint>

#include "worker/kernel/block.h"

namespace quadmul {

// The relative error of rounding to single precision.
inline constexpr double kSingleRoundoff = 0x1p-24;

// A block's entries, divided by its tile's scale and rounded to nearest. Those too small for a
// normal float are zero.
struct alignas(kCacheLine) Head {
  float entries[kBlockEntries];
};

// Rows 2p and 2p + 1 are interleaved in one cache line. That lets a kernel feed eight multiply-adds
// with six loads, whether the block is the left or the right factor.
constexpr int HeadIndex(int row, int column) { return row / 2 * 16 + 2 * column + row % 2; }

// A product of two blocks is the sum of four slices, each of two columns of the left one and the
// same two rows of the right.
inline constexpr int kSlices = 4;
inline constexpr int kSliceDepth = kBlockEdge / kSlices;

// No norm in single precision is less than this, in the scale of the heads. So no product of two
// underflows, and what the heads' products lose to underflow is less than one rounding of theirs.
inline constexpr float kLeastSingleNorm = 0x1p-60F;

// The norms of a head's slices, as the upper halves of floats. They are rounded up.
struct alignas(8) SliceNorms {
  uint16_t halves[kSlices];
};

inline float FloatOfHalf(uint16_t half) { return std::bit_cast<float>(uint32_t{half} << 16); }

struct alignas(kCacheLine) Tail {
  uint32_t words[kBlockEntries];
};

// The value is the number of tails.
enum class Form : uint8_t {
  // The head is exact.
  kSingle,
  // The tail has the other 29 bits of each entry.
  kSplit,
  // Some entry is too small for the head, so two tails hold the Block itself.
  kWhole,
};

// A power of two that brings a tile's entries into the range of single precision.
class Scale {
 public:
  // A tile's largest entry comes to lie between 2^-12 and 2^52, so that long sums of products
  // cannot overflow a float. There are few scales, so that most tiles of a matrix have the same.
  static Scale ForExponent(int largest_exponent);

  int exponent() const { return static_cast<int>(exponent_); }
  double factor() const { return factor_; }
  double inverse() const { return inverse_; }
  // Smaller magnitudes do not fit in a head.
  double least() const { return factor_ * 0x1p-126; }

 private:
  int64_t exponent_ = 0;  // So wide that there is no padding.
  double factor_ = 1;
  double inverse_ = 1;
};

struct Sifting {
  // Whether any entry is not below the threshold.
  bool stays;
  // Every entry is below 2^(exponent + 1). Rounding the entries to 24 bits does not change it.
  int exponent;
};

// In all of these, `threshold` is positive, and entries of a smaller magnitude count as zero.

// Adds (x / threshold)² for each such entry x to `squares`, unless the threshold is subnormal.
Sifting SiftBlock(const Block& block, double threshold, double& squares);

// The shortest form that holds the block exactly.
Form FormOf(const Block& block, double threshold, Scale scale);

struct BlockSummary {
  // Of the block as stored. Not finite if an entry is not.
  double norm;
  int nonzeros;
};

// `form` is that of FormOf, or kSingle in place of kSplit, which rounds the entries.
BlockSummary SplitBlock(const Block& block, double threshold, Scale scale, Form form, Head& head,
                        Tail* tails);
// For a block of Form::kSingle: gives what SplitBlock would for its transpose, but sooner.
BlockSummary TransposeSingle(const Head& from, Scale scale, Head& to);
void MeasureSlices(const Head& head, SliceNorms& columns, SliceNorms& rows);
void JoinBlock(const Head& head, const Tail* tails, Form form, const Scale& scale, Block& block);
void JoinRow(const Head& head, const Tail* tails, Form form, const Scale& scale, int row,
             double (&entries)[kBlockEdge]);

}  // namespace quadmul
