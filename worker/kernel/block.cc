#include "worker/kernel/block.h"

#include <algorithm>
#include <cmath>

#ifdef __x86_64__
#define QUADMUL_FOR_EACH_ISA __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define QUADMUL_FOR_EACH_ISA
#endif

namespace quadmul {
namespace {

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

}  // namespace

QUADMUL_FOR_EACH_ISA
BlockSummary CopyLarge(const Block& from, double threshold, Block& to) {
  Block kept;
  int64_t nonzeros = 0;
  for (int i = 0; i < kBlockEntries; ++i) {
    kept.entries[i] = std::abs(from.entries[i]) < threshold ? 0 : from.entries[i];
    nonzeros += kept.entries[i] != 0 ? 1 : 0;
  }
  double sums[kBlockEdge] = {};
  for (int row = 0; row < kBlockEntries; row += kBlockEdge) {
#pragma omp simd
    for (int j = 0; j < kBlockEdge; ++j) {
      to.entries[row + j] = kept.entries[row + j];
      sums[j] += kept.entries[row + j] * kept.entries[row + j];
    }
  }
  const double sum = SumAcross(sums);
  return {sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : ScaledNorm(to),
          static_cast<int>(nonzeros)};
}

QUADMUL_FOR_EACH_ISA
BlockSummary CopyTransposed(const Block& from, Block& to) {
  Block transposed;
  for (int i = 0; i < kBlockEdge; ++i) {
    for (int j = 0; j < kBlockEdge; ++j) {
      transposed.entries[j * kBlockEdge + i] = from.entries[i * kBlockEdge + j];
    }
  }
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

// The compiler would turn a plain loop into a string instruction, which is slow to start.
QUADMUL_FOR_EACH_ISA
void ZeroBlocks(Block* blocks, int count) {
  using Quad = double __attribute__((vector_size(32), may_alias));
  for (Block* block = blocks; block < blocks + count; ++block) {
    auto* quads = reinterpret_cast<volatile Quad*>(block->entries);
    for (int i = 0; i < kBlockEntries / 4; ++i) quads[i] = Quad{};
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

double TraceOfProduct(const Block& a, const Block& b) {
  double sums[kBlockEdge] = {};
  for (int i = 0; i < kBlockEdge; ++i) {
    for (int j = 0; j < kBlockEdge; ++j) {
      sums[j] += a.entries[i * kBlockEdge + j] * b.entries[j * kBlockEdge + i];
    }
  }
  return SumAcross(sums);
}

}  // namespace quadmul
