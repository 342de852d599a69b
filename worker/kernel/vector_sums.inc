// A part of vector.cc: sums of terms. A pass over a run of terms sums as many of a block's columns
// as the registers hold.

// The terms between the prefetch of their strips and their first use.
constexpr int kTermsAhead = 96;
// A run in double precision has twice the bytes for each term, and copies of some strips.
constexpr int kWideRunTerms = 32;

// What a pass prefetches. The strips of A are the ones that miss the caches, so their prefetches
// are spread over two passes, lest too many be under way at once.
enum class Fetch { kFirstOfA, kB, kRestOfA };

template <int kFirst, int kColumns, Fetch kFetch>
HWY_NOINLINE void SumSingleColumns(const Strip* origin, TermList terms, size_t count,
                                   bool first_run, SingleBlock& sum) {
  Singles sums[kColumns][kParts];
  QUADMUL_UNROLL for (auto& column : sums) {
    QUADMUL_UNROLL for (Singles& part : column) part = hn::Zero(kSingles);
  }
  const uint32_t* ahead = terms.a + kTermsAhead + (kFetch == Fetch::kRestOfA ? count / 2 : 0);
  size_t t = 0;
  do {
    __builtin_prefetch(origin + (kFetch == Fetch::kB ? terms.b[t + kTermsAhead] : ahead[t / 2]));
    const Strip* a = origin + terms.a[t];
    const Strip* b = origin + terms.b[t];
    // Otherwise GCC gives each load an index.
    asm("" : "+r"(b));
    Singles parts[kParts];
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) parts[part] = PartOf(*a, part);
    QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
      const Singles entry = hn::Set(kSingles, b->entries[kFirst + j]);
      QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
        AddProduct(parts[part], entry, sums[j][part]);
      }
    }
  } while (++t < count);
  if (!first_run) {
    QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
      QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
        sums[j][part] += PartOf(sum.columns[kFirst + j], part);
      }
    }
  }
  QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      hn::Store(sums[j][part], kSingles, sum.columns[kFirst + j].entries + part * kLanes);
    }
  }
}

// Where a strip is one vector, a load for each of B's entries would take longer than the sums. So
// two are loaded at once, and meet A's even entries in one sum and its odd ones in another.
[[maybe_unused]] HWY_NOINLINE void SumWholeStrips(const Strip* origin, TermList terms, size_t count,
                                                  bool first_run, SingleBlock& sum) {
  Singles even[kHalfEdge];
  Singles odd[kHalfEdge];
  QUADMUL_UNROLL for (int j = 0; j < kHalfEdge; ++j) even[j] = odd[j] = hn::Zero(kSingles);
  size_t t = 0;
  do {
    __builtin_prefetch(origin + terms.a[t + kTermsAhead]);
    __builtin_prefetch(origin + terms.b[t + kTermsAhead]);
    const Singles a = PartOf(origin[terms.a[t]], 0);
    const Strip* b = origin + terms.b[t];
    asm("" : "+r"(b));
    const Singles even_a = hn::DupEven(a);
    const Singles odd_a = hn::DupOdd(a);
    QUADMUL_UNROLL for (int j = 0; j < kHalfEdge; ++j) {
      double both;
      std::memcpy(&both, b->entries + 2 * j, sizeof both);
      const Singles entries = hn::BitCast(kSingles, hn::Set(kDoubles, both));
      AddProduct(even_a, entries, even[j]);
      AddProduct(odd_a, entries, odd[j]);
    }
  } while (++t < count);
  const auto store = [&](Singles entries, Strip& to) {
    hn::Store(first_run ? entries : entries + PartOf(to, 0), kSingles, to.entries);
  };
  QUADMUL_UNROLL for (int j = 0; j < kHalfEdge; ++j) {
    store(hn::OddEven(hn::DupEven(odd[j]), even[j]), sum.columns[2 * j]);
    store(hn::OddEven(odd[j], hn::DupOdd(even[j])), sum.columns[2 * j + 1]);
  }
}

void SumSingles(const Strip* origin, TermList terms, size_t count, SingleBlock& sum) {
  for (size_t first = 0; first < count; first += kRunTerms) {
    const TermList run{terms.a + first, terms.b + first};
    const size_t length = std::min<size_t>(kRunTerms, count - first);
    if constexpr (kParts == 1) {
      SumWholeStrips(origin, run, length, first == 0, sum);
    } else {
      SumSingleColumns<0, 6, Fetch::kFirstOfA>(origin, run, length, first == 0, sum);
      SumSingleColumns<6, 5, Fetch::kB>(origin, run, length, first == 0, sum);
      SumSingleColumns<11, 5, Fetch::kRestOfA>(origin, run, length, first == 0, sum);
    }
  }
}

// The addresses of the doubles of a run's strips.
struct alignas(kCacheLine) WideRun {
  uint64_t a[kWideRunTerms];
  uint64_t b[kWideRunTerms];
  size_t count;
};

// With kFetch, `ahead` has an item of a list for each term, whose line is prefetched. If the passes
// were inlined, GCC would spill their sums.
template <int kRow, int kRows, int kColumn, int kColumns, bool kFetch = true>
HWY_NOINLINE void AddDoubleColumns(const WideRun& run, const Strip* origin, const uint32_t* ahead,
                                   Block& sum) {
  constexpr int kVectors = kRows / kDoubleLanes;
  double* corner = &sum.At(kRow, kColumn);
  Doubles sums[kColumns][kVectors];
  QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
    QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
      sums[j][v] = hn::Load(kDoubles, corner + j * kBlockEdge + v * kDoubleLanes);
    }
  }
  const size_t count = run.count;
  size_t t = 0;
  do {
    // The item's lowest bit leads to the middle of the same line.
    if (kFetch) __builtin_prefetch(reinterpret_cast<const char*>(origin) + (size_t{ahead[t]} << 5));
    const double* a = reinterpret_cast<const double*>(run.a[t]) + kRow;
    const double* b = reinterpret_cast<const double*>(run.b[t]) + kColumn;
    Doubles parts[kVectors];
    QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
      parts[v] = hn::Load(kDoubles, a + v * kDoubleLanes);
    }
    QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
      const Doubles entry = hn::Set(kDoubles, b[j]);
      QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) AddProduct(parts[v], entry, sums[j][v]);
    }
  } while (++t < count);
  QUADMUL_UNROLL for (int j = 0; j < kColumns; ++j) {
    QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
      hn::Store(sums[j][v], kDoubles, corner + j * kBlockEdge + v * kDoubleLanes);
    }
  }
}

template <int kRow, int kColumn>
HWY_INLINE void AddToQuarter(const WideRun& run, BlockPart part, const Strip* origin, TermList next,
                             Block& sum) {
  if (kRow < part.first_row || kRow >= part.first_row + part.rows) return;
  if (kColumn < part.first_column || kColumn >= part.first_column + part.columns) return;
  constexpr int kFew = kHalfEdge / 2;
  AddDoubleColumns<kRow, kHalfEdge, kColumn, kFew>(run, origin + kRow / kHalfEdge, next.a, sum);
  AddDoubleColumns<kRow, kHalfEdge, kColumn + kFew, kFew>(run, origin + kColumn / kHalfEdge, next.b,
                                                          sum);
}

// Adds a run to `part`, and prefetches the lines of `next`.
HWY_INLINE void AddWideRun(const WideRun& run, BlockPart part, const Strip* origin, TermList next,
                           Block& sum) {
  if (part.rows < kBlockEdge || part.columns < kBlockEdge) {
    AddToQuarter<0, 0>(run, part, origin, next, sum);
    AddToQuarter<kHalfEdge, 0>(run, part, origin, next, sum);
    AddToQuarter<0, kHalfEdge>(run, part, origin, next, sum);
    AddToQuarter<kHalfEdge, kHalfEdge>(run, part, origin, next, sum);
  } else if constexpr (kParts == 1) {
    AddDoubleColumns<0, kBlockEdge, 0, 4>(run, origin, next.a, sum);
    AddDoubleColumns<0, kBlockEdge, 4, 4>(run, origin, next.b, sum);
    AddDoubleColumns<0, kBlockEdge, 8, 4>(run, origin + 1, next.a, sum);
    AddDoubleColumns<0, kBlockEdge, 12, 4>(run, origin + 1, next.b, sum);
  } else {
    AddDoubleColumns<0, kHalfEdge, 0, 6>(run, origin, next.a, sum);
    AddDoubleColumns<0, kHalfEdge, 6, 5, false>(run, origin, nullptr, sum);
    AddDoubleColumns<0, kHalfEdge, 11, 5>(run, origin, next.b, sum);
    AddDoubleColumns<kHalfEdge, kHalfEdge, 0, 6>(run, origin + 1, next.a, sum);
    AddDoubleColumns<kHalfEdge, kHalfEdge, 6, 5>(run, origin + 1, next.b, sum);
    AddDoubleColumns<kHalfEdge, kHalfEdge, 11, 5, false>(run, origin, nullptr, sum);
  }
}

// Finds the doubles of the strips in a list. Those that have to be made go to `copies`.
HWY_INLINE void FindDoubles(const Strip* origin, const uint32_t* items, size_t count,
                            Widening widening, WideStrip* copies, uint64_t* found) {
  constexpr Tag<uint64_t> kAddresses;
  constexpr hn::Rebind<uint32_t, Tag<uint64_t>> kFewWords;
  const auto first = hn::Set(kAddresses, reinterpret_cast<uint64_t>(origin));
  const auto one = hn::Set(kAddresses, 1);
  uint64_t wide = 0;
  for (size_t t = 0; t < count; t += kDoubleLanes) {
    const auto some = hn::PromoteTo(kAddresses, hn::LoadU(kFewWords, items + t));
    hn::Store(first + hn::ShiftLeft<5>(hn::AndNot(one, some)), kAddresses, found + t);
    wide |= uint64_t{BitsOfMask(kAddresses, hn::TestBit(some, one))} << t;
  }
  const Doubles scale = hn::Set(kDoubles, widening.scale);
  WideStrip* copy = copies;
  for (uint64_t bits = ~wide & ~uint64_t{0} >> (64 - count); bits != 0; bits &= bits - 1, ++copy) {
    const auto* from = reinterpret_cast<const float*>(
        std::exchange(found[std::countr_zero(bits)], reinterpret_cast<uint64_t>(copy)));
    QUADMUL_UNROLL for (int i = 0; i < kBlockEdge; i += kDoubleLanes) {
      const Doubles entries = hn::PromoteTo(kDoubles, hn::Load(kFewSingles, from + i));
      hn::Store(entries * scale, kDoubles, copy->entries + i);
    }
  }
  if (widening.fold == 1) [[likely]] {
    return;
  }
  // No copy lies after its term's own place, so going backwards overwrites none that is needed.
  for (size_t t = count; t-- > 0;) {
    const auto* from = reinterpret_cast<const double*>(
        std::exchange(found[t], reinterpret_cast<uint64_t>(copies + t)));
    for (int i = 0; i < kBlockEdge; ++i) copies[t].entries[i] = from[i] * widening.fold;
  }
}

void AddDoubles(const Strip* origin, TermList terms, size_t count, Widening a, Widening b,
                BlockPart part, Block& sum) {
  WideRun run;
  WideStrip copies[2][kWideRunTerms];
  for (size_t first = 0; first < count; first += kWideRunTerms) {
    run.count = std::min<size_t>(kWideRunTerms, count - first);
    FindDoubles(origin, terms.a + first, run.count, a, copies[0], run.a);
    FindDoubles(origin, terms.b + first, run.count, b, copies[1], run.b);
    const size_t ahead = first + kWideRunTerms;
    AddWideRun(run, part, origin, {terms.a + ahead, terms.b + ahead}, sum);
  }
}

void AddSingles(float own, float factor, const Words& head, const Strip* strips, SingleBlock& sum) {
  static constexpr SingleBlock kZeros{};
  __builtin_prefetch(&head + kHeadsAhead);
  const SingleBlock& base = own == 0 ? kZeros : sum;
  const Singles of_base = hn::Set(kSingles, own);
  const Singles of_strip = hn::Set(kSingles, factor);
  QUADMUL_UNROLL for (int j = 0; j < kBlockEdge; ++j) {
    // A strip that is zero has the number of the first.
    const Strip& strip = strips[head.words[j] & kStripBits];
    __builtin_prefetch(&strip + kStripsAhead);
    const auto present = NormsOf(hn::Set(kWords, head.words[j])) > hn::Zero(kSingles);
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      const Singles entries = hn::IfThenElseZero(present, PartOf(strip, part));
      hn::Store(hn::MulAdd(entries, of_strip, of_base * PartOf(base.columns[j], part)), kSingles,
                sum.columns[j].entries + part * kLanes);
    }
  }
}
