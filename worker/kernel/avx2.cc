#ifdef __x86_64__

#include <immintrin.h>

#include "worker/kernel/paths.h"

#define QUADMUL_AVX2 __attribute__((target("avx2,fma,bmi")))

namespace quadmul {
namespace {

// Four rows of a block of C: as much as sixteen registers can sum.
struct HalfBlock {
  static constexpr int kEntries = kBlockEntries / 2;
  __m256d sums[8];

  QUADMUL_AVX2 void Load(const double* c) {
    for (int i = 0; i < 8; ++i) sums[i] = _mm256_load_pd(c + 4 * i);
  }
  QUADMUL_AVX2 void Store(double* c) const {
    for (int i = 0; i < 8; ++i) _mm256_store_pd(c + 4 * i, sums[i]);
  }
  [[gnu::always_inline]] QUADMUL_AVX2 void Add(const double* a, const Block& b) {
#pragma GCC unroll 8
    for (int k = 0; k < kBlockEdge; ++k) {
      const __m256d left = _mm256_load_pd(b.entries + kBlockEdge * k);
      const __m256d right = _mm256_load_pd(b.entries + kBlockEdge * k + 4);
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) {
        const __m256d factor = _mm256_broadcast_sd(a + kBlockEdge * i + k);
        sums[2 * i] = _mm256_fmadd_pd(factor, left, sums[2 * i]);
        sums[2 * i + 1] = _mm256_fmadd_pd(factor, right, sums[2 * i + 1]);
      }
    }
  }
};

QUADMUL_AVX2 void AddProductsAvx2(std::span<const Product> products, const Block* a, const Block* b,
                                  Block* c, const uint16_t* slots) {
  for (const Product& p : products) {
    const Block& upcoming = b[(&p)[4].b];
    for (int i = 0; i < kBlockEntries; i += kBlockEdge) __builtin_prefetch(upcoming.entries + i);
    for (int offset : {0, HalfBlock::kEntries}) {
      HalfBlock half;
      half.Load(c[slots[p.cell]].entries + offset);
      half.Add(a[p.a].entries + offset, b[p.b]);
      half.Store(c[slots[p.cell]].entries + offset);
    }
  }
}

QUADMUL_AVX2 void AddStripsAvx2(std::span<const Strip> strips) {
  for (const Strip& strip : strips) {
    for (int part = 0; part < 4; ++part) {
      const int j = part / 2;
      const int offset = part % 2 * HalfBlock::kEntries;
      for (int i = 0; i < HalfBlock::kEntries; i += kBlockEdge) {
        __builtin_prefetch(strip.upcoming[j]->entries + offset + i, 0, 2);
      }
      HalfBlock half;
      half.Load(strip.c[j]->entries + offset);
      for (uint64_t inner = strip.inner; inner != 0; inner &= inner - 1) {
        const int k = std::countr_zero(inner);
        half.Add(strip.a[k]->entries + offset, *strip.b[2 * k + j]);
      }
      half.Store(strip.c[j]->entries + offset);
    }
  }
}

}  // namespace

Kernel Avx2Kernel() {
  Kernel kernel = OpenBlasKernel();
  kernel.name = "avx2";
  kernel.add_products = AddProductsAvx2;
  kernel.add_strips = AddStripsAvx2;
  return kernel;
}

}  // namespace quadmul

#endif
