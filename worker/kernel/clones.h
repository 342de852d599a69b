#pragma once

// Marks a function of plain loops that the compiler is to vectorize, and to compile for AVX2 too.
// Its bits are the same on every instruction set.
#if defined(__x86_64__) && !defined(__clang__)
#define QUADMUL_FOR_EACH_ISA __attribute__((target_clones("avx2", "default")))
#else
#define QUADMUL_FOR_EACH_ISA
#endif
