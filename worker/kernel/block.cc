#include "worker/kernel/block.h"

#include <algorithm>
#include <cmath>

#include "worker/kernel/quad.h"

namespace quadmul {
namespace {

constexpr int kBlockQuads = kBlockEntries / 4;

inline const Quad* QuadsOf(const Block& block) {
  return reinterpret_cast<const Quad*>(block.entries);
}
inline Quad* QuadsOf(Block& block) { return reinterpret_cast<Quad*>(block.entries); }

double ScaledNorm(const Block& block) {
  double largest = 0;
  for (double x : block.entries)
    largest = std::isnan(x) ? INFINITY : std::max(largest, std::abs(x));
  if (largest == 0 || std::isinf(largest)) return largest;
  double sum = 0;
  for (double x : block.entries) sum += (x / largest) * (x / largest);
  return largest * std::sqrt(sum);
}

inline double NormFromSquares(double sum, const Block& block) {
  return sum > 1e-280 && sum < 1e280 ? std::sqrt(sum) : ScaledNorm(block);
}

// The sum of the products of corresponding entries.
[[gnu::always_inline]] inline double Dot(const Block& a, const Block& b) {
  Quad sums[2] = {};
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) sums[i % 2] += QuadsOf(a)[i] * QuadsOf(b)[i];
  return SumAcross(sums[0] + sums[1]);
}

}  // namespace

QUADMUL_FOR_EACH_ISA
double NormOfBlock(const Block& block) { return NormFromSquares(Dot(block, block), block); }

QUADMUL_FOR_EACH_ISA
double DistanceOfBlocks(const Block& a, const Block& b) {
  Block difference;
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) QuadsOf(difference)[i] = QuadsOf(a)[i] - QuadsOf(b)[i];
  return NormFromSquares(Dot(difference, difference), difference);
}

QUADMUL_FOR_EACH_ISA
void TransposeBlock(const Block& from, Block& to) {
#pragma GCC unroll 4
  for (int corner = 0; corner < 4; ++corner) {
    const Quad* in = &QuadsOf(from)[corner / 2 * 8 + corner % 2];
    Quad* out = &QuadsOf(to)[corner % 2 * 8 + corner / 2];
    const Quad even_top = Shuffled<0, 4, 2, 6>(in[0], in[2]);
    const Quad odd_top = Shuffled<1, 5, 3, 7>(in[0], in[2]);
    const Quad even_bottom = Shuffled<0, 4, 2, 6>(in[4], in[6]);
    const Quad odd_bottom = Shuffled<1, 5, 3, 7>(in[4], in[6]);
    out[0] = Shuffled<0, 1, 4, 5>(even_top, even_bottom);
    out[2] = Shuffled<0, 1, 4, 5>(odd_top, odd_bottom);
    out[4] = Shuffled<2, 3, 6, 7>(even_top, even_bottom);
    out[6] = Shuffled<2, 3, 6, 7>(odd_top, odd_bottom);
  }
}

QUADMUL_FOR_EACH_ISA
void ZeroBlocks(Block* blocks, int count) {
  for (Block* block = blocks; block < blocks + count; ++block) {
    // Or else the loop becomes a string instruction, which is slow to start.
    volatile Quad* quads = QuadsOf(*block);
    for (int i = 0; i < kBlockQuads; ++i) quads[i] = Quad{};
  }
}

QUADMUL_FOR_EACH_ISA
void AddScaled(const Block& base, double factor, const Block& from, Block& to) {
#pragma GCC unroll 16
  for (int i = 0; i < kBlockQuads; ++i) {
    QuadsOf(to)[i] = QuadsOf(base)[i] + factor * QuadsOf(from)[i];
  }
}

QUADMUL_FOR_EACH_ISA
void ScaleBlock(double factor, Block& block) {
  for (double& x : block.entries) x *= factor;
}

QUADMUL_FOR_EACH_ISA
double TraceOfProduct(const Block& a, const Block& b) {
  Block transposed;
  TransposeBlock(b, transposed);
  return Dot(a, transposed);
}

}  // namespace quadmul
