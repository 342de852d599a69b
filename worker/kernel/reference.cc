// The reference: plain loops, and OpenBLAS for products in double precision.
#include <cblas.h>

#include "worker/kernel/paths.h"

namespace quadmul {
namespace {

template <typename Real>
void SweepPlainly(std::span<const Probe<Real>> probes, uint64_t* kept, NormRow<Real>& skipped) {
  for (size_t i = 0; i < probes.size(); ++i) {
    uint64_t columns = 0;
    for (int j = 0; j < kGridEdge; ++j) {
      const Real partner = probes[i].partners->norms[j];
      if (kept != nullptr && partner >= probes[i].least) {
        columns |= uint64_t{1} << j;
      } else {
        skipped.norms[j] += probes[i].norm * partner;
      }
    }
    if (kept != nullptr) kept[i] = columns;
  }
}

SliceSorting SortColumnPlainly(const PairTable& table, int column, const SliceLimits& limits,
                               Factors<float>* singles, LargePair* large) {
  SliceSorting sorting{};
  for (size_t i = 0; i < table.bits.size() * kGridEdge; ++i) {
    if ((table.bits[i / kGridEdge].words[column] >> i % kGridEdge & 1) == 0) continue;
    const Meeting& meeting = table.meetings[i];
    const int place = meeting.PlaceOf(column);
    uint64_t levels = 0;
    for (int slice = 0; slice < kSlices; ++slice) {
      const float size =
          meeting.a_norms[slice] * FloatOfHalf(meeting.b_slices[place].halves[slice]);
      if (size >= limits.single) {
        levels |= 1 << (kSlices + slice);
        continue;
      }
      sorting.small += size;
      if (size < limits.skip) {
        sorting.skipped += size;
        continue;
      }
      const int k = slice * kSliceDepth;
      singles[sorting.singles++] = {meeting.heads.a + HeadIndex(0, k),
                                    meeting.heads.b + place * kBlockEntries + HeadIndex(k, 0)};
    }
    if (levels != 0) large[sorting.large_pairs++] = {&meeting, levels};
  }
  if (sorting.large_pairs == 0 && sorting.small < limits.column)
    return {0, 0, sorting.small, sorting.small};
  return sorting;
}

void SortSlicesPlainly(const PairTable& table, uint64_t columns, const SliceLimits& limits,
                       Factors<float>* singles, LargePair* large, SliceSorting* sortings) {
  ForEachBit(columns, [&](int column) {
    *sortings = SortColumnPlainly(table, column, limits, singles, large);
    singles += sortings->singles;
    large += sortings++->large_pairs;
  });
}

template <int kDepth>
void SumSinglesPlainly(std::span<const Run> runs, const Factors<float>* factors, double factor) {
  for (const Run& run : runs) {
    for (int entry = 0; entry < kBlockEntries; ++entry) {
      float sum = 0;
      for (const auto [a, b] : std::span(factors, run.length)) {
        for (int k = 0; k < kDepth; ++k) {
          sum += a[HeadIndex(entry / kBlockEdge, k)] * b[HeadIndex(k, entry % kBlockEdge)];
        }
      }
      run.sum->entries[entry] = run.base->entries[entry] + factor * sum;
    }
    factors += run.length;
  }
}

template <int kDepth>
void SumDoublesPlainly(std::span<const Run> runs, const Factors<double>* factors) {
  for (const Run& run : runs) {
    *run.sum = *run.base;
    for (const auto [a, b] : std::span(factors, run.length)) {
      cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kBlockEdge, kBlockEdge, kDepth, 1, a,
                  kBlockEdge, b, kBlockEdge, 1, run.sum->entries, kBlockEdge);
    }
    factors += run.length;
  }
}

void SumRowPlainly(const Run* runs, const Block* a, const Block* b) {
  for (int j = 0; j < kSquareEdge; ++j) {
    Factors<double> list[kSquareEdge];
    for (int k = 0; k < kSquareEdge; ++k) list[k] = {a[k].entries, b[j * kSquareEdge + k].entries};
    SumDoublesPlainly<kBlockEdge>({runs + j, 1}, list);
  }
}

}  // namespace

Kernel ReferenceKernel() {
#ifdef OPENBLAS_VERSION
  openblas_set_num_threads(1);  // Tasks are the only parallelism.
#endif
  return {{},
          SweepPlainly<float>,
          SweepPlainly<double>,
          SortSlicesPlainly,
          SumSinglesPlainly<kSliceDepth>,
          SumSinglesPlainly<kBlockEdge>,
          SumDoublesPlainly<kSliceDepth>,
          SumDoublesPlainly<kBlockEdge>,
          SumRowPlainly};
}

}  // namespace quadmul
