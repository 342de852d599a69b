#ifdef __x86_64__

#include <immintrin.h>

#include <array>

#include "worker/kernel/avx2.h"

namespace quadmul {
namespace {

constexpr int kQuad = 4;

// For each set of four lanes, the permutation of their halves that moves them to the front.
alignas(32) constexpr auto kToFront = [] {
  std::array<std::array<int32_t, 2 * kQuad>, 16> table{};
  for (int set = 0; set < 16; ++set) {
    for (int lane = 0, next = 0; lane < 2 * kQuad; ++lane) {
      if ((set >> lane / 2 & 1) != 0) table[set][next++] = lane;
    }
  }
  return table;
}();

// Writes SkipRule::LeastPartner for `count` norms, and for up to three more.
QUADMUL_AVX2 void FindLeastPartners(SkipRule rule, const double* norms, int count, double* leasts) {
  const __m256d floor =
      _mm256_set1_pd(std::max(rule.block, std::numeric_limits<double>::denorm_min()));
  const __m256d never = _mm256_set1_pd(std::numeric_limits<double>::infinity());
  for (int next = 0; next < count; next += kQuad) {
    const __m256d norm = _mm256_loadu_pd(norms + next);
    const __m256d least = _mm256_max_pd(floor, _mm256_set1_pd(rule.product) / norm);
    _mm256_storeu_pd(leasts + next,
                     _mm256_blendv_pd(never, least, _mm256_cmp_pd(norm, floor, _CMP_GE_OQ)));
  }
}

// Half of B's columns, with zeros where it has no block.
constexpr int kHalfEdge = kGridEdge / 2;
struct HalfGrid {
  alignas(64) double norms[kGridEdge][kHalfEdge];
  uint64_t row_mask;
};

// One row of A, by column.
struct SpreadRow {
  double norms[kGridEdge];
  double leasts[kGridEdge];
};

// Tallies the columns `inner` of `a` against `b`. Four vectors share each register of counts.
[[gnu::noinline]] QUADMUL_AVX2 void TallyHalfRow(const SpreadRow& a, uint64_t inner,
                                                 const HalfGrid& b, double* skipped,
                                                 int64_t* kept) {
  constexpr int kVectors = kHalfEdge / kQuad;
  __m256d sums[kVectors];
  __m256i counts[kVectors / 4];
#pragma GCC unroll 8
  for (int v = 0; v < kVectors; ++v) {
    sums[v] = _mm256_load_pd(skipped + kQuad * v);
    counts[v / 4] = _mm256_set1_epi16(static_cast<int16_t>(std::popcount(inner)));
  }
  for (; inner != 0; inner &= inner - 1) {
    const int k = std::countr_zero(inner);
    const __m256d norm = _mm256_set1_pd(a.norms[k]);
    const __m256d least = _mm256_set1_pd(a.leasts[k]);
    __m256i skips[kVectors];
#pragma GCC unroll 8
    for (int v = 0; v < kVectors; ++v) {
      const __m256d partners = _mm256_load_pd(&b.norms[k][kQuad * v]);
      const __m256d skip = _mm256_cmp_pd(partners, least, _CMP_LT_OQ);
      AddInPlace(norm, _mm256_and_pd(skip, partners), sums[v]);
      skips[v] = _mm256_castpd_si256(skip);
      if (v % 2 == 1) skips[v] = _mm256_blend_epi32(skips[v - 1], skips[v], 0xaa);
      if (v % 4 == 3) {
        const __m256i four = _mm256_blend_epi16(skips[v - 2], skips[v], 0xaa);
        counts[v / 4] = _mm256_add_epi16(counts[v / 4], four);
      }
    }
  }
#pragma GCC unroll 8
  for (int v = 0; v < kVectors; ++v) {
    _mm256_store_pd(skipped + kQuad * v, sums[v]);
    const int shift = v % 2 * 32 + v % 4 / 2 * 16;
    reinterpret_cast<__m256i*>(kept)[v] += _mm256_srli_epi64(counts[v / 4], shift) & 0xffff;
  }
}

}  // namespace

QUADMUL_AVX2 Product* FindProductsAvx2(NormGrid a, int first, int last, NormGrid b, SkipRule rule,
                                       bool upper, Product* list, uint64_t* reached) {
  // Most blocks of A have no partner at all, and are sifted out without a branch. The looser rule
  // lets none slip away by rounding.
  double needed[kGridEdge];
  FindLeastPartners(rule.Times(0.5), b.rows->largest, kGridEdge, needed);
  uint16_t indices[kGridCells + 1];
  double leasts[kGridCells + kQuad];
  int count = 0;
  for (int index = first; index < last; ++index) {
    indices[count] = index;
    leasts[count] = a.norms[index];
    count += static_cast<int>(a.norms[index] >= needed[a.cells[index] % kGridEdge]);
  }
  std::fill_n(leasts + count, kQuad, 1.0);
  FindLeastPartners(rule, leasts, count, leasts);

  const __m256i lanes = _mm256_setr_epi64x(0, 1 << 16, 2 << 16, 3 << 16);
  for (int used = 0; used < count; ++used) {
    const int i = a.cells[indices[used]] / kGridEdge;
    const int k = a.cells[indices[used]] % kGridEdge;
    const int end = b.rows->starts[k + 1];
    const int begin =
        upper ? end - std::popcount(b.rows->masks[k] & ~uint64_t{0} << i) : b.rows->starts[k];
    const __m256d least = _mm256_set1_pd(leasts[used]);
    // A lane is a Product, whose cell lacks only its column.
    __m256i common = lanes + (indices[used] + (begin << 16) + (int64_t{i} * kGridEdge << 32));
    const __m256i past = _mm256_set1_epi64x((end << 16) + (int64_t{i} * kGridEdge << 32));
    __m256i hits = _mm256_setzero_si256();
    for (int pair = begin; pair < end; pair += 2 * kQuad) {
#pragma GCC unroll 2
      for (int half = 0; half < 2; ++half) {
        const int next = pair + half * kQuad;
        const __m256i keep =
            _mm256_castpd_si256(_mm256_cmp_pd(_mm256_loadu_pd(b.norms + next), least, _CMP_GE_OQ)) &
            _mm256_cmpgt_epi64(past, common);
        const __m256i columns = _mm256_cvtepu16_epi64(_mm_loadu_si64(b.cells + next)) & 63;
        hits |= _mm256_sllv_epi64(_mm256_srli_epi64(keep, 63), columns);
        const auto set = static_cast<unsigned>(_mm256_movemask_pd(_mm256_castsi256_pd(keep)));
        const __m256i order = _mm256_load_si256(reinterpret_cast<const __m256i*>(&kToFront[set]));
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(list),
                            _mm256_permutevar8x32_epi32(common + (columns << 32), order));
        list += std::popcount(set);
        common += kQuad << 16;
      }
    }
    const __m128i halves = _mm256_castsi256_si128(hits) | _mm256_extracti128_si256(hits, 1);
    reached[i] |= halves[0] | halves[1];
  }
  return list;
}

QUADMUL_AVX2 void TallySkipsAvx2(NormGrid a, NormGrid b, SkipRule rule, SkipTable& table) {
  HalfGrid halves[2];
  halves[0].row_mask = halves[1].row_mask = 0;
  for (uint64_t rows = a.rows->column_mask & b.rows->row_mask; rows != 0; rows &= rows - 1) {
    const int k = std::countr_zero(rows);
#pragma GCC unroll 16
    for (int j = 0; j < kGridEdge; j += kQuad) {
      _mm256_store_pd(&halves[j / kHalfEdge].norms[k][j % kHalfEdge], _mm256_setzero_pd());
    }
    halves[0].row_mask |= uint64_t{b.rows->masks[k] << kHalfEdge != 0} << k;
    halves[1].row_mask |= uint64_t{b.rows->masks[k] >> kHalfEdge != 0} << k;
    for (int index = b.rows->starts[k]; index < b.rows->starts[k + 1]; ++index) {
      const unsigned j = b.cells[index] % kGridEdge;
      halves[j / kHalfEdge].norms[k][j % kHalfEdge] = b.norms[index];
    }
  }
  double leasts[kGridCells];
  FindLeastPartners(rule, a.norms, a.count(), leasts);
  for (uint64_t rows = a.rows->row_mask; rows != 0; rows &= rows - 1) {
    const int i = std::countr_zero(rows);
    if ((a.rows->masks[i] & b.rows->row_mask) == 0) continue;
    SpreadRow row;
    for (int index = a.rows->starts[i]; index < a.rows->starts[i + 1]; ++index) {
      row.norms[a.cells[index] % kGridEdge] = a.norms[index];
      row.leasts[a.cells[index] % kGridEdge] = leasts[index];
    }
    for (int half = 0; half < 2; ++half) {
      const uint64_t inner = a.rows->masks[i] & halves[half].row_mask;
      const int cell = i * kGridEdge + half * kHalfEdge;
      if (inner == 0) continue;
      TallyHalfRow(row, inner, halves[half], table.skipped + cell, table.kept + cell);
    }
  }
}

}  // namespace quadmul

#endif
