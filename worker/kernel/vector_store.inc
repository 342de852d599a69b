// A part of vector.cc: from a summed block to stored strips.

void RoundBlock(const Block& from, double scale, SingleBlock& to, uint32_t (&inexact)[kBlockEdge]) {
  const Doubles up = hn::Set(kDoubles, scale);
  const Doubles down = hn::Set(kDoubles, 1 / scale);
  for (int j = 0; j < kBlockEdge; ++j) {
    uint32_t exact = 0;
    QUADMUL_UNROLL for (int i = 0; i < kBlockEdge; i += kDoubleLanes) {
      const Doubles entries = hn::Load(kDoubles, from.columns[j].entries + i);
      const auto rounded = hn::DemoteTo(kFewSingles, entries * down);
      hn::Store(rounded, kFewSingles, to.columns[j].entries + i);
      exact |= BitsOfMask(kDoubles, hn::PromoteTo(kDoubles, rounded) * up == entries) << i;
    }
    inexact[j] = exact ^ kWholeEdge;
  }
}

// Squares of 4 × 4 are transposed within 16 bytes of a vector, two at once if it is wide enough.
void Transpose(const SingleBlock& from, SingleBlock& to) {
  constexpr hn::CappedTag<float, 8> kTag;
  constexpr hn::Repartition<double, decltype(kTag)> kPairs;
  constexpr hn::CappedTag<float, 4> kQuarter;
  QUADMUL_UNROLL for (int j = 0; j < kBlockEdge; j += hn::MaxLanes(kTag)) {
    QUADMUL_UNROLL for (int i = 0; i < kBlockEdge; i += 4) {
      hn::Vec<decltype(kTag)> lines[4];
      QUADMUL_UNROLL for (int n = 0; n < 4; ++n) {
        const auto lower = hn::Load(kQuarter, from.columns[j + n].entries + i);
#if HWY_MAX_BYTES > 16
        const auto upper = hn::Load(kQuarter, from.columns[j + n + 4].entries + i);
        lines[n] = hn::Combine(kTag, upper, lower);
#else
        lines[n] = lower;
#endif
      }
      QUADMUL_UNROLL for (int half = 0; half < 2; ++half) {
        const auto x =
            hn::BitCast(kPairs, half == 0 ? hn::InterleaveLower(kTag, lines[0], lines[1])
                                          : hn::InterleaveUpper(kTag, lines[0], lines[1]));
        const auto y =
            hn::BitCast(kPairs, half == 0 ? hn::InterleaveLower(kTag, lines[2], lines[3])
                                          : hn::InterleaveUpper(kTag, lines[2], lines[3]));
        Strip* strips = to.columns + i + 2 * half;
        hn::Store(hn::BitCast(kTag, hn::InterleaveLower(kPairs, x, y)), kTag,
                  strips[0].entries + j);
        hn::Store(hn::BitCast(kTag, hn::InterleaveUpper(kPairs, x, y)), kTag,
                  strips[1].entries + j);
      }
    }
  }
}

// Judges the rows of `block`. A row that is not a number stays.
HWY_INLINE void SiftRows(const SingleBlock& block, SiftLimits limits, uint32_t& kept,
                         uint32_t& wide, Singles& all, Singles& lost) {
  kept = wide = kWholeEdge;
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    Singles sums[2] = {hn::Zero(kSingles), hn::Zero(kSingles)};
    QUADMUL_UNROLL for (int j = 0; j < kBlockEdge; ++j) {
      const Singles entries = PartOf(block.columns[j], part);
      AddProduct(entries, entries, sums[j % 2]);
    }
    const Singles squares = sums[0] + sums[1];
    const auto dropped = squares < hn::Set(kSingles, limits.drop);
    const auto rounded = squares < hn::Set(kSingles, limits.wide);
    kept ^= BitsOfMask(kSingles, dropped) << part * kLanes;
    wide ^= BitsOfMask(kSingles, rounded) << part * kLanes;
    all += squares;
    lost +=
        hn::IfThenElse(dropped, squares,
                       hn::IfThenElseZero(rounded, squares * hn::Set(kSingles, limits.rounding)));
  }
}

Sifting Sift(const SingleBlock& block, const SingleBlock& transposed, SiftLimits limits) {
  Sifting sifting;
  Singles all = hn::Zero(kSingles);
  Singles lost = hn::Zero(kSingles);
  SiftRows(block, limits, sifting.rows, sifting.wide_rows, all, lost);
  sifting.all = Total(all);
  SiftRows(transposed, limits, sifting.columns, sifting.wide_columns, all, lost);
  sifting.lost = Total(lost);
  return sifting;
}

uint32_t MeasureRows(const SingleBlock& block, uint32_t columns, Strip& squares) {
  Singles sums[kParts][2];
  WordVector any[kParts];
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    sums[part][0] = sums[part][1] = hn::Zero(kSingles);
    any[part] = hn::Zero(kWords);
  }
  Words masks;
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    hn::Store(hn::VecFromMask(kWords, LanesOf(columns, part)), kWords, masks.words + part * kLanes);
  }
  // A load from memory spreads a mask for less than a shuffle would.
  asm("" : "+m"(masks));
  QUADMUL_UNROLL for (int j = 0; j < kBlockEdge; ++j) {
    const Singles mask = NormsOf(hn::Set(kWords, masks.words[j]));
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      const Singles entries = hn::And(mask, PartOf(block.columns[j], part));
      AddProduct(entries, entries, sums[part][j % 2]);
      any[part] |= hn::BitCast(kWords, entries);
    }
  }
  uint32_t rows = kWholeEdge;
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    hn::Store(sums[part][0] + sums[part][1], kSingles, squares.entries + part * kLanes);
    rows ^= BitsOfMask(kWords, hn::ShiftLeft<1>(any[part]) == hn::Zero(kWords)) << part * kLanes;
  }
  return rows;
}

void Pack(const SingleBlock& block, uint32_t columns, uint32_t rows, Strip* to) {
  hn::Mask<Tag<float>> kept[kParts];
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    kept[part] = hn::RebindMask(kSingles, LanesOf(rows, part));
  }
  // Each column is written, and the next takes its place if it is not wanted.
  QUADMUL_UNROLL for (int j = 0; j < kBlockEdge; ++j) {
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      hn::Store(hn::IfThenElseZero(kept[part], PartOf(block.columns[j], part)), kSingles,
                to->entries + part * kLanes);
    }
    to += columns >> j & 1;
  }
}

#if HWY_TARGET == HWY_AVX3
// Numbers the strips in `bits` from `first`.
HWY_INLINE void NumberStrips(uint32_t bits, uint32_t first, Words& numbers) {
  const WordVector all = hn::Iota(kWords, 0) + hn::Set(kWords, first);
  hn::Store(WordVector{_mm512_maskz_expand_epi32(bits, all.raw)}, kWords, numbers.words);
}
#else
// For each set of eight things, how many of them come before each.
alignas(kCacheLine) constexpr auto kRanks = [] {
  std::array<std::array<uint8_t, 8>, 256> table{};
  for (uint32_t bits = 0; bits < 256; ++bits) {
    for (int i = 0; i < 8; ++i) table[bits][i] = std::popcount(bits & ((1U << i) - 1));
  }
  return table;
}();

HWY_INLINE void NumberStrips(uint32_t bits, uint32_t first, Words& numbers) {
  constexpr hn::CappedTag<uint32_t, 8> kTag;
  constexpr hn::Rebind<uint8_t, decltype(kTag)> kBytes;
  QUADMUL_UNROLL for (int i = 0; i < kBlockEdge; i += hn::MaxLanes(kTag)) {
    const uint8_t* ranks = kRanks[bits >> (i & 8) & 255].data() + i % 8;
    const uint32_t before = first + (i < 8 ? 0 : std::popcount(bits & 255));
    hn::Store(hn::PromoteTo(kTag, hn::LoadU(kBytes, ranks)) + hn::Set(kTag, before), kTag,
              numbers.words + i);
  }
}
#endif

float WriteHead(const Strip& squares, uint32_t narrow, uint32_t first_narrow, uint32_t wide,
                uint32_t first_wide, Words& head) {
  Words of_narrow;
  Words of_wide;
  NumberStrips(narrow, first_narrow + 1, of_narrow);
  NumberStrips(wide, first_wide + 1, of_wide);
  Singles all = hn::Zero(kSingles);
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    const auto present = LanesOf(narrow | wide, part);
    const Singles own =
        hn::IfThenElseZero(hn::RebindMask(kSingles, present), PartOf(squares, part));
    all += own;
    const Singles norms = hn::Min(
        hn::Max(hn::Sqrt(own) * hn::Set(kSingles, kNormSlack), hn::Set(kSingles, kLeastNorm)),
        hn::Set(kSingles, kMostNorm));
    const WordVector words =
        (hn::BitCast(kWords, norms) | hn::Set(kWords, kStripBits)) +
        hn::IfThenElse(LanesOf(wide, part), PartOf(of_wide, part), PartOf(of_narrow, part));
    hn::Store(hn::IfThenElseZero(present, words), kWords, head.words + part * kLanes);
  }
  return Total(all);
}

constexpr int kWideParts = kBlockEdge / kDoubleLanes;

HWY_INLINE double TotalOfAll(const Doubles (&sums)[kWideParts]) {
  Doubles all = sums[0];
  QUADMUL_UNROLL for (int part = 1; part < kWideParts; ++part) all += sums[part];
  return Total(all);
}

StripTotals StoreSingles(std::span<const Strip> from, Strip* to) {
  Doubles sums[kWideParts];
  QUADMUL_UNROLL for (Doubles& sum : sums) sum = hn::Zero(kDoubles);
  WordVector zeros = hn::Zero(kWords);
  for (const Strip& strip : from) {
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      const Singles entries = PartOf(strip, part);
      hn::Stream(entries, kSingles, to->entries + part * kLanes);
      zeros -= hn::VecFromMask(kWords, hn::RebindMask(kWords, entries == hn::Zero(kSingles)));
    }
    QUADMUL_UNROLL for (int part = 0; part < kWideParts; ++part) {
      const Doubles entries =
          hn::PromoteTo(kDoubles, hn::Load(kFewSingles, strip.entries + part * kDoubleLanes));
      AddProduct(entries, entries, sums[part]);
    }
    ++to;
  }
  return {TotalOfAll(sums), static_cast<uint32_t>(from.size() * kBlockEdge) - Total(zeros)};
}

StripTotals StoreDoubles(std::span<const WideStrip> from, double factor, WideStrip* to) {
  Doubles sums[kWideParts];
  QUADMUL_UNROLL for (Doubles& sum : sums) sum = hn::Zero(kDoubles);
  uint32_t zeros = 0;
  for (const WideStrip& strip : from) {
    QUADMUL_UNROLL for (int part = 0; part < kWideParts; ++part) {
      const Doubles entries = hn::Load(kDoubles, strip.entries + part * kDoubleLanes);
      hn::Stream(entries, kDoubles, to->entries + part * kDoubleLanes);
      zeros += hn::CountTrue(kDoubles, entries == hn::Zero(kDoubles));
      const Doubles scaled = entries * hn::Set(kDoubles, factor);
      AddProduct(scaled, scaled, sums[part]);
    }
    ++to;
  }
  return {TotalOfAll(sums), static_cast<uint32_t>(from.size() * kBlockEdge) - zeros};
}
