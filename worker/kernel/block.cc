#include "worker/kernel/block.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#ifdef __x86_64__
#define QUADMUL_FOR_EACH_ISA __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define QUADMUL_FOR_EACH_ISA
#endif

namespace quadmul {
namespace {

// Half a row. Plain loops that copy or zero a block become string instructions, which are slow to
// start.
using Quad = double __attribute__((vector_size(32), may_alias));
using QuadBits = int64_t __attribute__((vector_size(32)));
constexpr int kBlockQuads = kBlockEntries / 4;

inline const Quad* QuadsOf(const Block& block) {
  return reinterpret_cast<const Quad*>(block.entries);
}
inline Quad* QuadsOf(Block& block) { return reinterpret_cast<Quad*>(block.entries); }

// Sums run down the columns and then across, so that vector code keeps their order.
inline double SumAcross(const double (&sums)[kBlockEdge]) {
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

double ScaledNorm(const Block& block) {
  double largest = 0;
  for (double x : block.entries)
    largest = std::isnan(x) ? INFINITY : std::max(largest, std::abs(x));
  if (largest == 0 || std::isinf(largest)) return largest;
  double sum = 0;
  for (double x : block.entries) sum += (x / largest) * (x / largest);
  return largest * std::sqrt(sum);
}

inline double NormFromSquares(const double (&sums)[kBlockEdge], const Block& block) {
  const double sum = SumAcross(sums);
  return sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : ScaledNorm(block);
}

}  // namespace

QUADMUL_FOR_EACH_ISA
void CopyBlock(const Block& from, Block& to) {
  volatile Quad* quads = QuadsOf(to);
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) quads[i] = QuadsOf(from)[i];
}

QUADMUL_FOR_EACH_ISA
double NormOfBlock(const Block& block) {
  double sums[kBlockEdge] = {};
  for (const double* row = block.entries; row < block.entries + kBlockEntries; row += kBlockEdge) {
#pragma omp simd
    for (int j = 0; j < kBlockEdge; ++j) sums[j] += row[j] * row[j];
  }
  return NormFromSquares(sums, block);
}

QUADMUL_FOR_EACH_ISA
double DistanceOfBlocks(const Block& a, const Block& b) {
  Block difference;
  Quad squares[2] = {};
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) {
    const Quad part = QuadsOf(a)[i] - QuadsOf(b)[i];
    QuadsOf(difference)[i] = part;
    squares[i % 2] += part * part;
  }
  double sums[kBlockEdge];
  std::memcpy(sums, squares, sizeof(sums));
  return NormFromSquares(sums, difference);
}

QUADMUL_FOR_EACH_ISA
BlockSummary CopyLarge(const Block& from, double threshold, Block& to) {
  Quad squares[2] = {};
  QuadBits nonzeros = {};
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) {
    const auto bits = reinterpret_cast<QuadBits>(QuadsOf(from)[i]);
    const auto size = reinterpret_cast<Quad>(bits & INT64_MAX);
    const auto kept = reinterpret_cast<Quad>(bits & ~(size < threshold));
    QuadsOf(to)[i] = kept;
    squares[i % 2] += kept * kept;
    nonzeros -= kept != 0;
  }
  double sums[kBlockEdge];
  std::memcpy(sums, squares, sizeof(sums));
  return {NormFromSquares(sums, to),
          static_cast<int>(nonzeros[0] + nonzeros[1] + nonzeros[2] + nonzeros[3])};
}

QUADMUL_FOR_EACH_ISA
void TransposeBlock(const Block& from, Block& to) {
#pragma GCC unroll 4
  for (int corner = 0; corner < 4; ++corner) {
    const Quad* in = &QuadsOf(from)[corner / 2 * 8 + corner % 2];
    Quad* out = &QuadsOf(to)[corner % 2 * 8 + corner / 2];
    const Quad even_top = __builtin_shufflevector(in[0], in[2], 0, 4, 2, 6);
    const Quad odd_top = __builtin_shufflevector(in[0], in[2], 1, 5, 3, 7);
    const Quad even_bottom = __builtin_shufflevector(in[4], in[6], 0, 4, 2, 6);
    const Quad odd_bottom = __builtin_shufflevector(in[4], in[6], 1, 5, 3, 7);
    out[0] = __builtin_shufflevector(even_top, even_bottom, 0, 1, 4, 5);
    out[2] = __builtin_shufflevector(odd_top, odd_bottom, 0, 1, 4, 5);
    out[4] = __builtin_shufflevector(even_top, even_bottom, 2, 3, 6, 7);
    out[6] = __builtin_shufflevector(odd_top, odd_bottom, 2, 3, 6, 7);
  }
}

BlockSummary CopyTransposed(const Block& from, Block& to) {
  Block transposed;
  TransposeBlock(from, transposed);
  return CopyLarge(transposed, 0, to);
}

QUADMUL_FOR_EACH_ISA
bool AddSquaresOfSmall(const Block& block, double threshold, double scale,
                       double (&sums)[kBlockEdge]) {
  double squares[kBlockEntries];
  int64_t large = 0;
  for (int i = 0; i < kBlockEntries; ++i) {
    const bool small = std::abs(block.entries[i]) < threshold;
    const double x = small ? block.entries[i] * scale : 0;
    squares[i] = x * x;
    large |= small ? 0 : 1;
  }
  for (int row = 0; row < kBlockEntries; row += kBlockEdge) {
#pragma omp simd
    for (int j = 0; j < kBlockEdge; ++j) sums[j] += squares[row + j];
  }
  return large != 0;
}

QUADMUL_FOR_EACH_ISA
void ZeroBlocks(Block* blocks, int count) {
  for (Block* block = blocks; block < blocks + count; ++block) {
    volatile Quad* quads = QuadsOf(*block);
    for (int i = 0; i < kBlockQuads; ++i) quads[i] = Quad{};
  }
}

QUADMUL_FOR_EACH_ISA
void AddScaled(const Block& from, double factor, Block& to) {
#pragma omp simd
  for (int i = 0; i < kBlockEntries; ++i) to.entries[i] += factor * from.entries[i];
}

QUADMUL_FOR_EACH_ISA
void ScaleBlock(double factor, Block& block) {
  for (double& x : block.entries) x *= factor;
}

QUADMUL_FOR_EACH_ISA
double TraceOfProduct(const Block& a, const Block& b) {
  Block transposed;
  TransposeBlock(b, transposed);
  double sums[kBlockEdge] = {};
  for (int row = 0; row < kBlockEntries; row += kBlockEdge) {
#pragma omp simd
    for (int j = 0; j < kBlockEdge; ++j)
      sums[j] += a.entries[row + j] * transposed.entries[row + j];
  }
  return SumAcross(sums);
}

}  // namespace quadmul
