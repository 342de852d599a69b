#ifdef __x86_64__

// GCC 12 warns of the undefined vectors that its own intrinsics start from.
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif

#include <immintrin.h>

#include "worker/kernel/paths.h"

#define QUADMUL_AVX512 __attribute__((target("avx512f,avx512vl,avx512bw,avx512dq,bmi,bmi2,popcnt")))
#define QUADMUL_AVX512_INLINE [[gnu::always_inline]] inline QUADMUL_AVX512

namespace quadmul {
namespace {

constexpr int kLanes = 8;

QUADMUL_AVX512 inline __m512d Row(const Block& block, int row) {
  return _mm512_load_pd(block.entries + kBlockEdge * row);
}

// Up to three blocks of C whose products share their blocks of A. Some processors load only one
// vector a cycle while they multiply two, so each entry of A must serve several multiply-adds.
template <int kBlocks>
class BlockSums {
 public:
  template <typename Find>
  QUADMUL_AVX512_INLINE explicit BlockSums(const Find& c) {
#pragma GCC unroll 3
    for (int j = 0; j < kBlocks; ++j) {
      c_[j] = c(j);
#pragma GCC unroll 8
      for (int i = 0; i < kBlockEdge; ++i) sums_[j][i] = Row(*c_[j], i);
    }
  }
  QUADMUL_AVX512_INLINE void Store() const {
#pragma GCC unroll 3
    for (int j = 0; j < kBlocks; ++j) {
#pragma GCC unroll 8
      for (int i = 0; i < kBlockEdge; ++i) {
        _mm512_store_pd(c_[j]->entries + kBlockEdge * i, sums_[j][i]);
      }
    }
  }
  // Adds a · b(j) to block j. Calls between(k) before each of the eight steps.
  template <typename Find, typename Between>
  QUADMUL_AVX512_INLINE void Add(const Block& a, const Find& b, const Between& between) {
#pragma GCC unroll 8
    for (int k = 0; k < kBlockEdge; ++k) {
      between(k);
      __m512d rows[kBlocks];
#pragma GCC unroll 3
      for (int j = 0; j < kBlocks; ++j) rows[j] = Row(*b(j), k);
#pragma GCC unroll 8
      for (int i = 0; i < kBlockEdge; ++i) {
        const __m512d factor = _mm512_set1_pd(a.entries[kBlockEdge * i + k]);
#pragma GCC unroll 3
        for (int j = 0; j < kBlocks; ++j) {
          sums_[j][i] = _mm512_fmadd_pd(factor, rows[j], sums_[j][i]);
        }
      }
    }
  }

 private:
  Block* c_[kBlocks];
  __m512d sums_[kBlocks][kBlockEdge];
};

// Runs `kCount` products with one block of A, and returns the next.
template <int kCount>
QUADMUL_AVX512_INLINE const Product* AddGroup(const Product* group, const Block* a, const Block* b,
                                              Block* c, const uint16_t* slots) {
  const Product* upcoming = group + kProductsAhead;
  BlockSums<kCount> sums([&](int j) { return c + slots[group[j].cell]; });
  sums.Add(
      a[group->a], [&](int j) { return b + group[j].b; },
      [&](int k) {
        PrefetchRow(a[upcoming->a], k);
#pragma GCC unroll 3
        for (int j = 0; j < kCount; ++j) PrefetchRow(b[upcoming[j].b], k);
      });
  sums.Store();
  return group + kCount;
}

QUADMUL_AVX512 void AddProductsAvx512(std::span<const Product> products, const Block* a,
                                      const Block* b, Block* c, const uint16_t* slots) {
  const Product* const end = products.data() + products.size();
  for (const Product* next = products.data(); next != end;) {
    if (end - next > 2 && next[2].a == next->a) {
      next = AddGroup<3>(next, a, b, c, slots);
    } else if (end - next > 1 && next[1].a == next->a) {
      next = AddGroup<2>(next, a, b, c, slots);
    } else {
      next = AddGroup<1>(next, a, b, c, slots);
    }
  }
}

// Runs `kBlocks` blocks of C, from block `first` of `strips`. They take the same blocks of A.
template <int kBlocks>
QUADMUL_AVX512_INLINE void AddStripBlocks(std::span<const Strip> strips, int first) {
  const auto strip = [&](int j) {
    return &strips[std::min<size_t>((first + j) / 2, strips.size() - 1)];
  };
  const auto side = [&](int j) { return (first + j) % 2; };
  BlockSums<kBlocks> sums([&](int j) { return strip(j)->c[side(j)]; });
  const Block* const* b[kBlocks];
  const Block* upcoming[2 * kBlocks];
#pragma GCC unroll 3
  for (int j = 0; j < kBlocks; ++j) {
    b[j] = strip(j)->b + side(j);
    upcoming[2 * j] = strip(j)->upcoming[side(j)];
    upcoming[2 * j + 1] = strip(kBlocks + j)->c[side(kBlocks + j)];
  }
  int line = 0;
  for (uint64_t inner = strips[0].inner; inner != 0; inner &= inner - 1) {
    const int k = std::countr_zero(inner);
    sums.Add(
        *strips[0].a[k], [&](int j) { return b[j][2 * k]; },
        [&](int step) {
          if (step < 2 * kBlocks) __builtin_prefetch(upcoming[step]->entries + line, 0, 2);
        });
    line = (line + kBlockEdge) % kBlockEntries;
  }
  sums.Store();
}

QUADMUL_AVX512 void AddStripsAvx512(std::span<const Strip> strips) {
  while (!strips.empty()) {
    if (strips.size() > 2 && strips[2].a == strips[0].a && strips[1].inner == strips[0].inner &&
        strips[2].inner == strips[0].inner) {
      AddStripBlocks<3>(strips, 0);
      AddStripBlocks<3>(strips, 3);
      strips = strips.subspan(3);
    } else {
      AddStripBlocks<2>(strips, 0);
      strips = strips.subspan(1);
    }
  }
}

// The first `count` lanes, or all of them.
QUADMUL_AVX512 inline __mmask8 FirstLanes(int count) { return _bzhi_u32(0xff, std::min(count, 8)); }

// SkipRule::LeastPartner in each lane.
QUADMUL_AVX512 inline __m512d LeastPartners(SkipRule rule, __m512d norms) {
  const __m512d floor =
      _mm512_set1_pd(std::max(rule.block, std::numeric_limits<double>::denorm_min()));
  const __mmask8 usable = _mm512_cmp_pd_mask(norms, floor, _CMP_GE_OQ);
  return _mm512_mask_max_pd(_mm512_set1_pd(std::numeric_limits<double>::infinity()), usable, floor,
                            _mm512_maskz_div_pd(usable, _mm512_set1_pd(rule.product), norms));
}

QUADMUL_AVX512 inline __m512i LoadCells(NormGrid grid, int first, __mmask8 lanes) {
  return _mm512_cvtepu16_epi64(_mm_maskz_loadu_epi16(lanes, grid.cells + first));
}

QUADMUL_AVX512 Product* FindProductsAvx512(NormGrid a, int first, int last, NormGrid b,
                                           SkipRule rule, bool upper, Product* list,
                                           uint64_t* reached) {
  const __m512i lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7);
  const __m512i column_bits = _mm512_set1_epi64(kGridEdge - 1);

  // Most blocks of A have no partner at all, and are sifted out without a branch.
  alignas(64) double leasts[kGridCells + kLanes];
  alignas(64) int64_t indices[kGridCells + kLanes];
  int count = 0;
  for (int next = first; next < last; next += kLanes) {
    const __mmask8 valid = FirstLanes(last - next);
    const __m512d least = LeastPartners(rule, _mm512_maskz_loadu_pd(valid, a.norms + next));
    const __m512d largest =
        _mm512_i64gather_pd(LoadCells(a, next, valid) & column_bits, b.rows->largest, 8);
    const __mmask8 used = _mm512_cmp_pd_mask(largest, least, _CMP_GE_OQ);
    _mm512_storeu_pd(leasts + count, _mm512_maskz_compress_pd(used, least));
    _mm512_storeu_si512(indices + count, _mm512_maskz_compress_epi64(used, lanes + next));
    count += std::popcount(used);
  }

  for (int used = 0; used < count; ++used) {
    const int i = a.cells[indices[used]] / kGridEdge;
    const int k = a.cells[indices[used]] % kGridEdge;
    const uint64_t columns = b.rows->masks[k] & ~uint64_t{0} << (upper ? i : 0);
    const int end = b.rows->starts[k + 1];
    const int begin = end - std::popcount(columns);
    const __m512d least = _mm512_set1_pd(leasts[used]);
    // A lane is a Product. B's cell k · 64 + j becomes C's cell i · 64 + j.
    const __m512i common = (lanes << 16) + (indices[used] + (int64_t{i - k} * kGridEdge << 32));
    uint64_t kept = 0;
    for (int pair = begin; pair < end; pair += 2 * kLanes) {
      for (int next : {pair, pair + kLanes}) {
        const __mmask8 valid = FirstLanes(std::max(end - next, 0));
        const __mmask8 keep =
            _mm512_cmp_pd_mask(_mm512_maskz_loadu_pd(valid, b.norms + next), least, _CMP_GE_OQ);
        const __m512i found = common + (next << 16) + (LoadCells(b, next, valid) << 32);
        _mm512_storeu_si512(list, _mm512_maskz_compress_epi64(keep, found));
        list += std::popcount(keep);
        kept |= uint64_t{keep} << (next - begin);
      }
    }
    reached[i] |= _pdep_u64(kept, columns);
  }
  return list;
}

// Tallies `kGroups` groups of eight columns, which start at `columns`.
template <int kGroups>
QUADMUL_AVX512 void TallyGroups(NormGrid a, const double* leasts, NormGrid b, const int* columns,
                                SkipTable& table) {
  __m512d spread[kGridEdge][kGroups];
  for (uint64_t rows = a.rows->column_mask & b.rows->row_mask; rows != 0; rows &= rows - 1) {
    const int k = std::countr_zero(rows);
    const double* norms = b.norms + b.rows->starts[k];
    for (int g = 0; g < kGroups; ++g) {
      const __mmask8 present = b.rows->masks[k] >> columns[g];
      spread[k][g] = _mm512_maskz_expand_pd(
          present, _mm512_maskz_loadu_pd(FirstLanes(std::popcount(present)), norms));
      norms += std::popcount(present);
    }
  }
  for (uint64_t rows = a.rows->row_mask; rows != 0; rows &= rows - 1) {
    const int i = std::countr_zero(rows);
    uint64_t inner = a.rows->masks[i] & b.rows->row_mask;
    if (inner == 0) continue;
    __m512d skipped[kGroups];
    __m512i kept[kGroups];
    for (int g = 0; g < kGroups; ++g) {
      skipped[g] = _mm512_load_pd(table.skipped + i * kGridEdge + columns[g]);
      kept[g] = _mm512_load_si512(table.kept + i * kGridEdge + columns[g]) + std::popcount(inner);
    }
    for (; inner != 0; inner &= inner - 1) {
      const int k = std::countr_zero(inner);
      const int index = a.rows->starts[i] + std::popcount(_bzhi_u64(a.rows->masks[i], k));
      const __m512d norm = _mm512_set1_pd(a.norms[index]);
      const __m512d least = _mm512_set1_pd(leasts[index]);
#pragma GCC unroll 8
      for (int g = 0; g < kGroups; ++g) {
        const __mmask8 skip = _mm512_cmp_pd_mask(spread[k][g], least, _CMP_LT_OQ);
        skipped[g] = _mm512_mask3_fmadd_pd(norm, spread[k][g], skipped[g], skip);
        kept[g] = _mm512_mask_sub_epi64(kept[g], skip, kept[g], _mm512_set1_epi64(1));
      }
    }
    for (int g = 0; g < kGroups; ++g) {
      _mm512_store_pd(table.skipped + i * kGridEdge + columns[g], skipped[g]);
      _mm512_store_si512(table.kept + i * kGridEdge + columns[g], kept[g]);
    }
  }
}

QUADMUL_AVX512 void TallySkipsAvx512(NormGrid a, NormGrid b, SkipRule rule, SkipTable& table) {
  alignas(64) double leasts[kGridCells];
  for (int next = 0; next < a.count(); next += kLanes) {
    const __m512d norms = _mm512_maskz_loadu_pd(FirstLanes(a.count() - next), a.norms + next);
    _mm512_store_pd(leasts + next, LeastPartners(rule, norms));
  }
  int columns[kGridEdge / kLanes];
  int groups = 0;
  for (int column = 0; column < kGridEdge; column += kLanes) {
    if ((b.rows->column_mask >> column & 0xff) != 0) columns[groups++] = column;
  }
  static constexpr decltype(&TallyGroups<1>) kTallies[] = {
      TallyGroups<1>, TallyGroups<2>, TallyGroups<3>, TallyGroups<4>,
      TallyGroups<5>, TallyGroups<6>, TallyGroups<7>, TallyGroups<8>};
  if (groups > 0) kTallies[groups - 1](a, leasts, b, columns, table);
}

}  // namespace

Kernel Avx512Kernel() {
  return {"avx512", AddProductsAvx512, AddStripsAvx512, FindProductsAvx512, TallySkipsAvx512};
}

}  // namespace quadmul

#endif
