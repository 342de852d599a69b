// The kernel for every instruction set, written once over Highway's vectors. Highway compiles this
// file and its parts once for each set, in a namespace of its own. Only its headers are used.
#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "worker/kernel/paths.h"

#ifndef HWY_TARGET_INCLUDE
#define HWY_DISABLE_PCLMUL_AES
#define HWY_DISABLE_F16C
#ifdef __x86_64__
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
#else
// The sums are arrays of vectors, which need a width that is known.
#define HWY_COMPILE_ONLY_STATIC
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#endif
#define HWY_TARGET_INCLUDE "worker/kernel/vector.cc"
#endif
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace quadmul::HWY_NAMESPACE {
namespace {

#include "worker/kernel/vector_lanes.inc"
// These build on it.
#include "worker/kernel/vector_search.inc"
#include "worker/kernel/vector_store.inc"
#include "worker/kernel/vector_sums.inc"

constexpr Kernel kKernel{.choose_groups = ChooseGroups,
                         .list_pairs = ListPairs,
                         .list_terms = ListTerms,
                         .sum_singles = SumSingles,
                         .add_doubles = AddDoubles,
                         .add_singles = AddSingles,
                         .round = RoundBlock,
                         .transpose = Transpose,
                         .sift = Sift,
                         .measure_rows = MeasureRows,
                         .pack = Pack,
                         .write_head = WriteHead,
                         .store_singles = StoreSingles,
                         .store_doubles = StoreDoubles};

}  // namespace
}  // namespace quadmul::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace quadmul {

#if defined(__x86_64__)
Kernel Avx512Kernel() { return N_AVX3::kKernel; }
Kernel Avx2Kernel() { return N_AVX2::kKernel; }
#elif defined(__aarch64__)
Kernel NeonKernel() { return HWY_NAMESPACE::kKernel; }
#endif

}  // namespace quadmul
#endif
