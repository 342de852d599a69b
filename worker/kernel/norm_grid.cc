#include "worker/kernel/norm_grid.h"

#include <cstring>

#include "worker/kernel/quad.h"

namespace quadmul {

// Exchanges the off-diagonal quarters of ever smaller squares.
QUADMUL_FOR_EACH_ISA
void TransposeBits(uint64_t (&words)[kGridEdge]) {
  constexpr int kQuads = kGridEdge / 4;
  QuadBits quads[kQuads];
#pragma GCC unroll 16
  for (int i = 0; i < kQuads; ++i) std::memcpy(&quads[i], words + 4 * i, sizeof(QuadBits));
  uint64_t mask = 0xffffffff;
#pragma GCC unroll 4
  for (int width = 32; width >= 4; width /= 2, mask ^= mask << width) {
#pragma GCC unroll 16
    for (int i = 0; i < kQuads; ++i) {
      if ((4 * i & width) != 0) continue;
      const QuadBits change = (quads[i] >> width ^ quads[i + width / 4]) & mask;
      quads[i] ^= change << width;
      quads[i + width / 4] ^= change;
    }
  }
  constexpr uint64_t kTwos = 0x3333333333333333;
  constexpr uint64_t kOnes = 0x5555555555555555;
#pragma GCC unroll 16
  for (int i = 0; i < kQuads; ++i) {
    QuadBits quad = quads[i];
    QuadBits change = (quad >> 2 ^ Shuffled<2, 3, 0, 1>(quad, quad)) & QuadBits{kTwos, kTwos, 0, 0};
    quad ^= change << 2 | Shuffled<2, 3, 0, 1>(change, change);
    change = (quad >> 1 ^ Shuffled<1, 0, 3, 2>(quad, quad)) & QuadBits{kOnes, 0, kOnes, 0};
    quad ^= change << 1 | Shuffled<1, 0, 3, 2>(change, change);
    std::memcpy(words + 4 * i, &quad, sizeof(quad));
  }
}

}  // namespace quadmul
