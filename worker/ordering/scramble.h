#pragma once

#include <cstdint>

namespace quadmul {

// Fibonacci hashing. The high bits of the results are spread evenly for any stretch of indices.
inline uint32_t Scramble(uint32_t index) {
  constexpr uint32_t kInverseGoldenRatio = 0x9E3779B1;
  return index * kInverseGoldenRatio;
}

}  // namespace quadmul
