#include "worker/kernel/split_block.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>

#include "worker/kernel/quad.h"

namespace quadmul {
namespace {

// The bits of a double's significand that a float lacks, and half of the last one that it has.
constexpr uint64_t kLowBits = (uint64_t{1} << 29) - 1;
constexpr uint64_t kHalfUnit = uint64_t{1} << 28;

// An eighth of a head is four columns of two rows. These are their quads in a Block.
constexpr int UpperQuad(int eighth) { return eighth / 2 * 4 + eighth % 2; }
constexpr int LowerQuad(int eighth) { return UpperQuad(eighth) + 2; }

[[gnu::always_inline]] inline Quad QuadAt(const Block& block, int index) {
  return reinterpret_cast<const Quad*>(block.entries)[index];
}

[[gnu::always_inline]] inline Quad LargeOf(Quad quad, double threshold) {
  return QuadOf(BitsOf(quad) & ~BitsOf(Magnitudes(quad) < threshold));
}

[[gnu::always_inline]] inline bool Any(QuadBits bits) {
  return (bits[0] | bits[1] | bits[2] | bits[3]) != 0;
}

using Floats = float __attribute__((vector_size(16), may_alias));

[[gnu::always_inline]] inline void Interleave(Quad upper, Quad lower, float* to) {
  const auto even = __builtin_convertvector(upper, Floats);
  const auto odd = __builtin_convertvector(lower, Floats);
  reinterpret_cast<volatile Floats*>(to)[0] = Shuffled<0, 4, 1, 5>(even, odd);
  reinterpret_cast<volatile Floats*>(to)[1] = Shuffled<2, 6, 3, 7>(even, odd);
}

// The sums of neighbouring lanes, within each half of the vectors.
[[gnu::always_inline]] inline Octet AddNeighbours(Octet a, Octet b) {
  return Shuffled<0, 2, 8, 10, 4, 6, 12, 14>(a, b) + Shuffled<1, 3, 9, 11, 5, 7, 13, 15>(a, b);
}

// GCC compiles this form, unlike __builtin_convertvector, to one instruction.
[[gnu::always_inline]] inline Quad Widened(const float* floats) {
  return Quad{floats[0], floats[1], floats[2], floats[3]};
}

template <bool kWithTail>
[[gnu::always_inline]] inline BlockSummary Split(const Block& block, double threshold, Scale scale,
                                                 Head& head, Tail* tail) {
  Quad squares[2] = {};
  QuadBits zeros = {};
#pragma GCC unroll 8
  for (int eighth = 0; eighth < 8; ++eighth) {
    Quad rounded[2];
    QuadBits low[2];
#pragma GCC unroll 2
    for (int row : {0, 1}) {
      const Quad quad = QuadAt(block, row == 0 ? UpperQuad(eighth) : LowerQuad(eighth));
      const QuadBits small = BitsOf(Magnitudes(quad) < threshold);
      const Quad scaled = QuadOf(BitsOf(quad) & ~small) * scale.inverse();
      const QuadBits raised = BitsOf(scaled) + kHalfUnit;
      rounded[row] = QuadOf(raised & ~kLowBits);
      low[row] = raised & kLowBits;
      const Quad stored = kWithTail ? scaled : rounded[row];
      squares[row] += stored * stored;
      zeros -= small;
    }
    Interleave(rounded[0], rounded[1], head.entries + 8 * eighth);
    if constexpr (kWithTail) {
      reinterpret_cast<QuadBits*>(tail->words)[eighth] = low[0] | low[1] << 32;
    }
  }
  return {std::sqrt(SumAcross(squares[0] + squares[1])) * scale.factor(),
          kBlockEntries - static_cast<int>(zeros[0] + zeros[1] + zeros[2] + zeros[3])};
}

struct TwoQuads {
  Quad upper;
  Quad lower;
};

[[gnu::always_inline]] inline TwoQuads JoinEighth(const Head& head, const Tail* tail,
                                                  bool with_tail, double factor, int eighth) {
  const Octet mixed = reinterpret_cast<const Octet*>(head.entries)[eighth];
  const Octet rows = Shuffled<0, 2, 4, 6, 1, 3, 5, 7>(mixed, mixed);
  Quad upper = Widened(reinterpret_cast<const float*>(&rows));
  Quad lower = Widened(reinterpret_cast<const float*>(&rows) + 4);
  if (with_tail) {
    const QuadBits low = reinterpret_cast<const QuadBits*>(tail->words)[eighth];
    upper = QuadOf((BitsOf(upper) | (low & kLowBits)) - kHalfUnit);
    lower = QuadOf((BitsOf(lower) | low >> 32) - kHalfUnit);
  }
  return {upper * factor, lower * factor};
}

template <bool kWithTail>
[[gnu::always_inline]] inline void Join(const Head& head, const Tail* tail, double factor,
                                        Block& block) {
#pragma GCC unroll 8
  for (int eighth = 0; eighth < 8; ++eighth) {
    const auto [upper, lower] = JoinEighth(head, tail, kWithTail, factor, eighth);
    reinterpret_cast<Quad*>(block.entries)[UpperQuad(eighth)] = upper;
    reinterpret_cast<Quad*>(block.entries)[LowerQuad(eighth)] = lower;
  }
}

}  // namespace

Scale Scale::ForExponent(int largest_exponent) {
  // Steps of 64, placed so that entries from 1e-12 to 1e7 share one. At the ends of the range, both
  // least() and inverse() must stay normal.
  const int step = std::clamp((largest_exponent + 40 + 2048) / 64 - 32, -13, 16);
  Scale scale;
  scale.exponent_ = 64 * step - 28;
  scale.factor_ = std::ldexp(1.0, scale.exponent());
  scale.inverse_ = 1 / scale.factor_;
  return scale;
}

QUADMUL_FOR_EACH_ISA
Sifting SiftBlock(const Block& block, double threshold, double& squares) {
  const double unit = threshold >= DBL_MIN ? 1 / threshold : 0;
  Quad sums[2] = {};
  QuadBits all_small = ~QuadBits{};
  OctetBits top = {};
#pragma GCC unroll 16
  for (int i = 0; i < kBlockEntries / 4; ++i) {
    const Quad size = Magnitudes(QuadAt(block, i));
    const QuadBits small = BitsOf(size < threshold);
    const Quad part = QuadOf(BitsOf(size) & small) * unit;
    sums[i % 2] += part * part;
    all_small &= small;
    const auto words = reinterpret_cast<OctetBits>(BitsOf(size) + kHalfUnit);
    top = words > top ? words : top;
  }
  squares += SumAcross(sums[0] + sums[1]);
  const uint32_t high_word = std::max(std::max(top[1], top[3]), std::max(top[5], top[7]));
  return {Any(~all_small), static_cast<int>(high_word >> 20) - 1023};
}

QUADMUL_FOR_EACH_ISA
Form FormOf(const Block& block, double threshold, Scale scale) {
  QuadBits bits = {};
  QuadBits tiny = {};
#pragma GCC unroll 16
  for (int i = 0; i < kBlockEntries / 4; ++i) {
    const QuadBits kept = BitsOf(LargeOf(QuadAt(block, i), threshold));
    bits |= kept;
    tiny |= kept & BitsOf(Magnitudes(QuadAt(block, i)) < scale.least());
  }
  return Any(tiny) ? Form::kWhole : Any(bits & kLowBits) ? Form::kSplit : Form::kSingle;
}

QUADMUL_FOR_EACH_ISA
BlockSummary SplitBlock(const Block& block, double threshold, Scale scale, Form form, Head& head,
                        Tail* tails) {
  if (form == Form::kSplit) return Split<true>(block, threshold, scale, head, tails);
  const double least = form == Form::kWhole ? scale.least() : threshold;
  const BlockSummary summary = Split<false>(block, least, scale, head, nullptr);
  if (form == Form::kSingle) return summary;
  Block kept;
  int nonzeros = 0;
  for (int i = 0; i < kBlockEntries; ++i) {
    kept.entries[i] = std::abs(block.entries[i]) < threshold ? 0 : block.entries[i];
    nonzeros += kept.entries[i] != 0;
  }
  std::memcpy(tails, &kept, sizeof(kept));
  return {NormOfBlock(kept), nonzeros};
}

QUADMUL_FOR_EACH_ISA
BlockSummary TransposeSingle(const Head& from, Scale scale, Head& to) {
  // A head is a grid of 4 × 4 squares of 2 × 2 entries, and each square is half an Octet.
  const auto* source = reinterpret_cast<const Octet*>(from.entries);
  auto* target = reinterpret_cast<Octet*>(to.entries);
  Quad squares[2] = {};
  OctetBits nonzeros = {};
#pragma GCC unroll 8
  for (int eighth = 0; eighth < 8; ++eighth) {
    const Octet upper = source[eighth % 2 * 4 + eighth / 4];
    const Octet lower = source[eighth % 2 * 4 + eighth / 4 + 2];
    const Octet halves = eighth / 2 % 2 == 0 ? Shuffled<0, 1, 2, 3, 8, 9, 10, 11>(upper, lower)
                                             : Shuffled<4, 5, 6, 7, 12, 13, 14, 15>(upper, lower);
    target[eighth] = Shuffled<0, 2, 1, 3, 4, 6, 5, 7>(halves, halves);
    nonzeros -= reinterpret_cast<OctetBits>(halves != 0);
    const Octet rows = Shuffled<0, 1, 4, 5, 2, 3, 6, 7>(halves, halves);
#pragma GCC unroll 2
    for (int row : {0, 1}) {
      const Quad quad = Widened(reinterpret_cast<const float*>(&rows) + 4 * row);
      squares[row] += quad * quad;
    }
  }
  const QuadBits pairs = BitsOf(nonzeros);
  const uint64_t counts = pairs[0] + pairs[1] + pairs[2] + pairs[3];
  return {std::sqrt(SumAcross(squares[0] + squares[1])) * scale.factor(),
          static_cast<int>(counts + (counts >> 32))};
}

QUADMUL_FOR_EACH_ISA
void MeasureSlices(const Head& head, SliceNorms& columns, SliceNorms& rows) {
  Octet left = {};
  Octet right = {};
  Octet lines[kSlices];
#pragma GCC unroll 4
  for (int line = 0; line < kSlices; ++line) {
    const Octet* entries = reinterpret_cast<const Octet*>(head.entries) + 2 * line;
    const Octet squares[] = {entries[0] * entries[0], entries[1] * entries[1]};
    left = line == 0 ? squares[0] : left + squares[0];
    right = line == 0 ? squares[1] : right + squares[1];
    lines[line] = squares[0] + squares[1];
  }
  const Octet by_line =
      AddNeighbours(AddNeighbours(lines[0], lines[1]), AddNeighbours(lines[2], lines[3]));
  const Octet pairs = AddNeighbours(left, right);
  const Octet by_column = AddNeighbours(pairs, pairs);
  Octet sums = Shuffled<0, 1, 2, 3, 8, 12, 9, 13>(by_line, by_column) +
               Shuffled<4, 5, 6, 7, 8, 9, 10, 11>(by_line, Octet{});
  // The floor covers squares that underflow, and the factor the roundings of heads and sums.
  sums = (sums + kLeastSingleNorm * kLeastSingleNorm) * (1 + 0x1p-19F);
  Octet norms;
  for (int i = 0; i < 8; ++i) norms[i] = __builtin_sqrtf(sums[i]);
  using Halves = uint16_t __attribute__((vector_size(16)));
  const auto halves =
      __builtin_convertvector((reinterpret_cast<OctetBits>(norms) + 0xffff) >> 16, Halves);
  std::memcpy(&rows, &halves, sizeof(rows));
  std::memcpy(&columns, reinterpret_cast<const char*>(&halves) + sizeof(rows), sizeof(columns));
}

QUADMUL_FOR_EACH_ISA
void JoinBlock(const Head& head, const Tail* tails, Form form, const Scale& scale, Block& block) {
  if (form == Form::kSplit) return Join<true>(head, tails, scale.factor(), block);
  if (form == Form::kSingle) return Join<false>(head, nullptr, scale.factor(), block);
  std::memcpy(&block, tails, sizeof(block));
}

QUADMUL_FOR_EACH_ISA
void JoinRow(const Head& head, const Tail* tails, Form form, const Scale& scale, int row,
             double (&entries)[kBlockEdge]) {
  if (form == Form::kWhole) {
    std::memcpy(entries, reinterpret_cast<const char*>(tails) + row * sizeof(entries),
                sizeof(entries));
    return;
  }
  for (int half : {0, 1}) {
    const auto [upper, lower] =
        JoinEighth(head, tails, form == Form::kSplit, scale.factor(), row / 2 * 2 + half);
    const Quad quad = row % 2 == 0 ? upper : lower;
    std::memcpy(entries + 4 * half, &quad, sizeof(quad));
  }
}

}  // namespace quadmul
