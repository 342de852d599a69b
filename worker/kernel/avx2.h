// What the two halves of the AVX2 kernel share.
#pragma once

#include <immintrin.h>

#include "worker/kernel/paths.h"

// Without BMI2, whose bit deposits are very slow on the first two generations of Zen.
#define QUADMUL_AVX2 __attribute__((target("avx2,fma,bmi,popcnt")))
#define QUADMUL_AVX2_INLINE [[gnu::always_inline]] inline QUADMUL_AVX2

namespace quadmul {

// sum += a · b. Given the intrinsic, GCC 12 copies a register for every other multiply-add.
QUADMUL_AVX2_INLINE void AddInPlace(__m256d a, __m256d b, __m256d& sum) {
  asm("vfmadd231pd %2, %1, %0" : "+x"(sum) : "x"(a), "x"(b));
}

QUADMUL_AVX2 Product* FindProductsAvx2(NormGrid a, int first, int last, NormGrid b, SkipRule rule,
                                       bool upper, Product* list, uint64_t* reached);
QUADMUL_AVX2 void TallySkipsAvx2(NormGrid a, NormGrid b, SkipRule rule, SkipTable& table);

}  // namespace quadmul
