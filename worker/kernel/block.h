// Blocks of 16 × 16, which are cut into strips, and arithmetic on single blocks of doubles.
#pragma once

#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>

namespace quadmul {

// A strip of floats is then one cache line.
inline constexpr int kBlockEdge = 16;
inline constexpr int kBlockEntries = kBlockEdge * kBlockEdge;
inline constexpr size_t kCacheLine = 64;

// One column of a block.
struct alignas(kCacheLine) Strip {
  float entries[kBlockEdge];
};
struct alignas(kCacheLine) WideStrip {
  double entries[kBlockEdge];
};

struct SingleBlock {
  Strip columns[kBlockEdge];
};
struct Block {
  WideStrip columns[kBlockEdge];

  double& At(int row, int column) { return columns[column].entries[row]; }
  double At(int row, int column) const { return columns[column].entries[row]; }
};

// A set of a block's rows, or of its columns, has a bit for each.
inline constexpr uint32_t kWholeEdge = (1U << kBlockEdge) - 1;

// Calls visit(i) for each set bit, lowest first.
template <typename Bits, typename Visit>
[[gnu::always_inline]] inline void ForEachBit(Bits bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

// The bits below bit `count`, which is less than 64.
inline uint64_t BitsBelow(int count) { return (uint64_t{1} << count) - 1; }

// Whether a sum of squares has neither overflowed nor lost anything to underflow.
inline bool IsSafeSumOfSquares(double sum) { return !(sum <= 1e-280 || sum >= 1e280); }

// As std::abs, but fast unless the squares overflow or underflow.
inline double Modulus(std::complex<double> z) {
  const double square = z.real() * z.real() + z.imag() * z.imag();
  return IsSafeSumOfSquares(square) ? std::sqrt(square) : z == 0.0 ? 0 : std::abs(z);
}

// The Euclidean norm, safe from overflow and underflow. Not finite if a value is not.
double NormOf(std::span<const double> values);
double NormOfBlock(const Block& block);

void ZeroBlock(Block& block);
// to = factor · from.
void WidenBlock(const SingleBlock& from, double factor, Block& to);
// `to` is another block than `from`.
void TransposeBlock(const Block& from, Block& to);
void ScaleBlock(double factor, Block& block);
// to += factor · from.
void AddScaled(double factor, const Block& from, Block& to);
// The sum of the products of the entries at the same places.
double DotProduct(const Block& a, const Block& b);

}  // namespace quadmul
