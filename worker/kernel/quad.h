// Vectors of 32 bytes for the passes over single blocks. Unlike the kernels, those passes must give
// the same bits on every instruction set, so they have one width, and the compiler maps it to the
// processor's.
#pragma once

#include <cstdint>

// Clang refuses to pass these vectors from a clone to the helpers below, even though they are
// inlined.
#if defined(__x86_64__) && !defined(__clang__)
#define QUADMUL_FOR_EACH_ISA __attribute__((target_clones("avx2", "default")))
#else
#define QUADMUL_FOR_EACH_ISA
#endif

namespace quadmul {

// Half a row of a block.
using Quad = double __attribute__((vector_size(32), may_alias));
using QuadBits = uint64_t __attribute__((vector_size(32), may_alias));
using Octet = float __attribute__((vector_size(32), may_alias));
using OctetBits = uint32_t __attribute__((vector_size(32), may_alias));

template <typename Vector>
[[gnu::always_inline]] inline QuadBits BitsOf(Vector vector) {
  return reinterpret_cast<QuadBits>(vector);
}
// The given lanes of `a` followed by `b`.
template <int... kPicked, typename Vector>
[[gnu::always_inline]] inline Vector Shuffled(Vector a, Vector b) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(a, b, kPicked...);
#else  // GCC 11
  return __builtin_shuffle(a, b, decltype(a == b){kPicked...});
#endif
}
[[gnu::always_inline]] inline Quad QuadOf(QuadBits bits) { return reinterpret_cast<Quad>(bits); }
[[gnu::always_inline]] inline Quad Magnitudes(Quad quad) {
  return QuadOf(BitsOf(quad) & INT64_MAX);
}
[[gnu::always_inline]] inline double SumAcross(Quad quad) {
  return (quad[0] + quad[2]) + (quad[1] + quad[3]);
}

}  // namespace quadmul
