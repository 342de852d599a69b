#include "worker/kernel/block.h"

#include <algorithm>
#include <cmath>

#include "worker/kernel/clones.h"

namespace quadmul {

double NormOf(std::span<const double> values) {
  double sums[4] = {};
  size_t next = 0;
  for (; next + 4 <= values.size(); next += 4) {
    for (int lane = 0; lane < 4; ++lane) sums[lane] += values[next + lane] * values[next + lane];
  }
  for (; next < values.size(); ++next) sums[0] += values[next] * values[next];
  double sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  if (IsSafeSumOfSquares(sum)) return std::sqrt(sum);

  double largest = 0;
  for (double value : values) largest = std::max(largest, std::abs(value));
  if (largest == 0 || std::isinf(largest)) return largest;
  sum = 0;
  for (double value : values) sum += (value / largest) * (value / largest);
  return largest * std::sqrt(sum);
}

double NormOfBlock(const Block& block) {
  const double sum = DotProduct(block, block);
  if (IsSafeSumOfSquares(sum)) return std::sqrt(sum);
  return NormOf({reinterpret_cast<const double*>(&block), kBlockEntries});
}

QUADMUL_FOR_EACH_ISA
void ZeroBlock(Block& block) {
  // Without the barrier this would become a string instruction, which is slow to start.
  for (WideStrip& column : block.columns) {
    for (double& entry : column.entries) entry = 0;
    asm volatile("" ::: "memory");
  }
}

QUADMUL_FOR_EACH_ISA
void WidenBlock(const SingleBlock& __restrict from, double factor, Block& __restrict to) {
  for (int j = 0; j < kBlockEdge; ++j) {
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) to.At(i, j) = factor * from.columns[j].entries[i];
  }
}

QUADMUL_FOR_EACH_ISA
void TransposeBlock(const Block& __restrict from, Block& __restrict to) {
  // The compiler turns each square of 2 × 2 into two shuffles.
  using Pair = double __attribute__((vector_size(16), may_alias));
  for (int j = 0; j < kBlockEdge; j += 2) {
#pragma GCC unroll 8
    for (int i = 0; i < kBlockEdge; i += 2) {
      const Pair x = *reinterpret_cast<const Pair*>(from.columns[i].entries + j);
      const Pair y = *reinterpret_cast<const Pair*>(from.columns[i + 1].entries + j);
      *reinterpret_cast<Pair*>(&to.At(i, j)) = Pair{x[0], y[0]};
      *reinterpret_cast<Pair*>(&to.At(i, j + 1)) = Pair{x[1], y[1]};
    }
  }
}

QUADMUL_FOR_EACH_ISA
void ScaleBlock(double factor, Block& block) {
  for (WideStrip& column : block.columns) {
    for (double& entry : column.entries) entry *= factor;
  }
}

QUADMUL_FOR_EACH_ISA
void AddScaled(double factor, const Block& __restrict from, Block& __restrict to) {
  for (int j = 0; j < kBlockEdge; ++j) {
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) to.At(i, j) += factor * from.At(i, j);
  }
}

QUADMUL_FOR_EACH_ISA
double DotProduct(const Block& a, const Block& b) {
  double sums[kBlockEdge] = {};
#pragma GCC unroll 16
  for (int j = 0; j < kBlockEdge; ++j) {
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) sums[i] += a.At(i, j) * b.At(i, j);
  }
#pragma GCC unroll 4
  for (int half = kBlockEdge / 2; half > 0; half /= 2) {
#pragma GCC unroll 8
    for (int i = 0; i < half; ++i) sums[i] += sums[i + half];
  }
  return sums[0];
}

}  // namespace quadmul
