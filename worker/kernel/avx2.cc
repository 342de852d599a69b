#ifdef __x86_64__

#include "worker/kernel/avx2.h"

namespace quadmul {
namespace {

// Some rows of one block of C, or of two side by side. Sixteen registers can sum twelve vectors.
template <int kRows, int kBlocks>
class RowSums {
 public:
  QUADMUL_AVX2_INLINE RowSums(Block* const* c, int first_row) : c_(c), first_row_(first_row) {
#pragma GCC unroll 12
    for (int i = 0; i < kRows * kVectors; ++i) sums_[i] = _mm256_load_pd(PlaceOf(i));
  }
  QUADMUL_AVX2_INLINE void Store() const {
#pragma GCC unroll 12
    for (int i = 0; i < kRows * kVectors; ++i) _mm256_store_pd(PlaceOf(i), sums_[i]);
  }
  // Calls between(k) before each of the eight steps.
  template <typename Between>
  QUADMUL_AVX2_INLINE void Add(const Block& a, const Block& left, const Block& right,
                               const Between& between) {
#pragma GCC unroll 8
    for (int k = 0; k < kBlockEdge; ++k) {
      between(k);
      __m256d factors[kRows];
#pragma GCC unroll 4
      for (int i = 0; i < kRows; ++i) {
        factors[i] = _mm256_broadcast_sd(a.entries + kBlockEdge * (first_row_ + i) + k);
      }
#pragma GCC unroll 4
      for (int j = 0; j < kVectors; ++j) {
        const __m256d b =
            _mm256_load_pd((j < 2 ? left : right).entries + kBlockEdge * k + j % 2 * 4);
#pragma GCC unroll 4
        for (int i = 0; i < kRows; ++i) AddInPlace(factors[i], b, sums_[i * kVectors + j]);
      }
    }
  }

 private:
  static constexpr int kVectors = 2 * kBlocks;
  double* PlaceOf(int i) const {
    return c_[i % kVectors / 2]->entries + kBlockEdge * (first_row_ + i / kVectors) + i % 2 * 4;
  }

  Block* const* c_;
  int first_row_;
  __m256d sums_[kRows * kVectors];
};

QUADMUL_AVX2_INLINE void AddHalf(const Block& a, const Block& b, Block* c, int first_row,
                                 const Block& upcoming) {
  RowSums<4, 1> half(&c, first_row);
  half.Add(a, b, b, [&](int k) { PrefetchRow(upcoming, k); });
  half.Store();
}

QUADMUL_AVX2 void AddProductsAvx2(std::span<const Product> products, const Block* a, const Block* b,
                                  Block* c, const uint16_t* slots) {
  for (const Product& p : products) {
    const Block& left = a[p.a];
    const Block& right = b[p.b];
    Block* sum = c + slots[p.cell];
    const Product upcoming = (&p)[kProductsAhead];
    // Most products share A's block with the one before. Those prefetch a block of C instead.
    const Block* const others[] = {a + upcoming.a, c + slots[(&p)[3].cell]};
    AddHalf(left, right, sum, 0, b[upcoming.b]);
    AddHalf(left, right, sum, 4, *others[upcoming.a == (&p)[kProductsAhead - 1].a ? 1 : 0]);
  }
}

// Fetches a line of each of two blocks for each product, so that eight products fetch them whole.
template <int kRows>
QUADMUL_AVX2_INLINE void AddStripRows(const Strip& strip, int first_row,
                                      const Block* const* upcoming) {
  RowSums<kRows, 2> sums(strip.c, first_row);
  int line = 0;
  for (uint64_t inner = strip.inner; inner != 0; inner &= inner - 1) {
    const int k = std::countr_zero(inner);
    for (int j : {0, 1}) __builtin_prefetch(upcoming[j]->entries + line, 0, 2);
    line = (line + kBlockEdge) % kBlockEntries;
    sums.Add(*strip.a[k], *strip.b[2 * k], *strip.b[2 * k + 1], [](int) {});
  }
  sums.Store();
}

QUADMUL_AVX2 void AddStripsAvx2(std::span<const Strip> strips) {
  for (const Strip& strip : strips) {
    const Strip& next = &strip == &strips.back() ? strip : (&strip)[1];
    AddStripRows<3>(strip, 0, strip.c);
    AddStripRows<3>(strip, 3, strip.upcoming);
    AddStripRows<2>(strip, 6, next.c);
  }
}

}  // namespace

Kernel Avx2Kernel() {
  return {"avx2", AddProductsAvx2, AddStripsAvx2, FindProductsAvx2, TallySkipsAvx2};
}

}  // namespace quadmul

#endif
