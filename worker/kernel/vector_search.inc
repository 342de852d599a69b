// A part of vector.cc: from groups to pairs of blocks, and from those to terms.

uint32_t ChooseGroups(std::span<const TileFactors> tiles, int row, float skip, GroupChoice* choices,
                      float (&skipped)[kPanels]) {
  constexpr int kVectors = kPanels / kLanes;
  const Singles limit = hn::Set(kSingles, skip);
  Singles sums[kVectors];
  QUADMUL_UNROLL for (Singles& sum : sums) sum = hn::Zero(kSingles);
  uint32_t columns = 0;
  for (size_t first = 0; first < tiles.size(); first += GroupChoice::kTiles, ++choices) {
    WordVector chosen[kVectors];
    QUADMUL_UNROLL for (WordVector& bits : chosen) bits = hn::Zero(kWords);
    uint32_t bit = 1;
    for (size_t t = first; t < std::min(first + GroupChoice::kTiles, tiles.size()); ++t) {
      QUADMUL_UNROLL for (int group = 0; group < kPanelGroups; ++group, bit <<= 1) {
        const uint32_t word = tiles[t].a.group_words[group][row];
        if (word == 0) continue;
        // About where the next panel has this group.
        __builtin_prefetch(tiles[t].a.groups + (word & kGroupBits) + kPanelGroups);
        const Singles a = hn::Set(kSingles, NormOfWord(word));
        const uint32_t* b = tiles[t].b.group_words[group];
        QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
          const Singles size = a * NormsOf(hn::Load(kWords, b + v * kLanes));
          const auto kept = size >= limit;
          sums[v] += hn::IfThenZeroElse(kept, size);
          chosen[v] |= hn::IfThenElseZero(hn::RebindMask(kWords, kept), hn::Set(kWords, bit));
        }
      }
    }
    QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
      hn::Store(chosen[v], kWords, choices->of_column + v * kLanes);
      columns |= BitsOfMask(kWords, hn::Not(chosen[v] == hn::Zero(kWords))) << v * kLanes;
    }
  }
  QUADMUL_UNROLL for (int v = 0; v < kVectors; ++v) {
    hn::StoreU(sums[v], kSingles, skipped + v * kLanes);
  }
  return columns;
}

float ListPairs(std::span<const TileFactors> tiles, int row, int column, float skip,
                const GroupChoice* choices, PairList& end) {
  const Singles limit = hn::Set(kSingles, skip);
  const WordVector block_bits = hn::Set(kWords, kBlockBits);
  Singles skipped = hn::Zero(kSingles);
  const PairList list = end;
  size_t count = 0;
  for (uint32_t first = 0; first < tiles.size(); first += GroupChoice::kTiles, ++choices) {
    for (uint32_t bits = choices->of_column[column]; bits != 0; bits &= bits - 1) {
      const uint32_t bit = std::countr_zero(bits);
      const uint32_t t = first + bit / kPanelGroups;
      const auto& [a, b] = tiles[t];
      const Words& blocks_a = a.groups[a.group_words[bit % kPanelGroups][row] & kGroupBits];
      const Words& blocks_b = b.groups[b.group_words[bit % kPanelGroups][column] & kGroupBits];
      QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
        const WordVector x = PartOf(blocks_a, part);
        const WordVector y = PartOf(blocks_b, part);
        const Singles size = NormsOf(x) * NormsOf(y);
        const auto kept = size >= limit;
        const uint32_t lanes = BitsOfMask(kSingles, kept);
        skipped += hn::IfThenZeroElse(kept, size);
        Append((x & block_bits) | hn::ShiftLeft<16>(y & block_bits), lanes, list.heads + count);
        hn::StoreU(hn::Set(kWords, t), kWords, list.tiles + count);
        count += std::popcount(lanes);
      }
    }
  }
  end = {list.tiles + count, list.heads + count};
  return Total(skipped);
}

// The items of a list of doubles, for the strips of these numbers.
HWY_INLINE WordVector WideLines(WordVector strips, const TileFactor& tile) {
  constexpr hn::RebindToSigned<Tag<uint32_t>> kSigned;
  const auto wide = hn::BitCast(kSigned, strips) < hn::Set(kSigned, tile.wide_strips);
  return hn::IfThenElse(hn::RebindMask(kWords, wide),
                        hn::ShiftLeft<2>(strips) + hn::Set(kWords, 2 * tile.first_wide + 1),
                        hn::ShiftLeft<1>(strips) + hn::Set(kWords, 2 * tile.first_strip));
}

// The heads of a pair of blocks.
struct PairHeads {
  // An implicit one would not be compiled for the instruction set, as NEON's vectors need.
  HWY_INLINE PairHeads() {}  // NOLINT(modernize-use-equals-default)

  const TileFactors* tile;
  WordVector a[kParts];
  WordVector b[kParts];
};

HWY_INLINE PairHeads HeadsOf(const TileFactors* tiles, PairList pairs, size_t pair) {
  const TileFactors& soon = tiles[pairs.tiles[pair + kPairsAhead]];
  __builtin_prefetch(soon.a.heads + (pairs.heads[pair + kPairsAhead] & 0xffff));
  __builtin_prefetch(soon.b.heads + (pairs.heads[pair + kPairsAhead] >> 16));
  PairHeads heads;
  heads.tile = tiles + pairs.tiles[pair];
  QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
    heads.a[part] = PartOf(heads.tile->a.heads[pairs.heads[pair] & 0xffff], part);
    heads.b[part] = PartOf(heads.tile->b.heads[pairs.heads[pair] >> 16], part);
  }
  return heads;
}

template <bool kMasked>
HWY_INLINE TermSizes ListTermsOf(const TileFactors* tiles, PairList pairs, const uint32_t* allowed,
                                 size_t count, TermLimits limits, TermList& singles_end,
                                 TermList& doubles) {
  const Singles skip = hn::Set(kSingles, limits.skip);
  const Singles single = hn::Set(kSingles, std::max(limits.single, limits.skip));
  const WordVector strip_bits = hn::Set(kWords, kStripBits);
  Singles skipped = hn::Zero(kSingles);
  Singles small_sizes = hn::Zero(kSingles);
  Singles large_sizes = hn::Zero(kSingles);
  const TermList singles = singles_end;
  size_t listed = 0;
  const auto list = [&](const PairHeads& heads, size_t pair) __attribute__((always_inline)) {
    const auto& [a, b] = *heads.tile;
    Singles sizes[kParts];
    uint32_t large = 0;
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      WordVector x = heads.a[part];
      if constexpr (kMasked) x = hn::IfThenElseZero(LanesOf(allowed[pair], part), x);
      sizes[part] = NormsOf(x) * NormsOf(heads.b[part]);
      large |= BitsOfMask(kSingles, sizes[part] >= single) << part * kLanes;
    }
    if (large != 0) [[unlikely]] {
      TermList end = doubles;
      QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
        const uint32_t lanes = large >> part * kLanes & BitsBelow(kLanes);
        Append(WideLines(heads.a[part] & strip_bits, a), lanes, end.a);
        Append(WideLines(heads.b[part] & strip_bits, b), lanes, end.b);
        end = {end.a + std::popcount(lanes), end.b + std::popcount(lanes)};
        large_sizes += hn::IfThenElseZero(sizes[part] >= single, sizes[part]);
        sizes[part] = hn::IfThenZeroElse(sizes[part] >= single, sizes[part]);
      }
      doubles = end;
      if (large == (kMasked ? allowed[pair] : kWholeEdge)) return;
    }
    const WordVector first_a = hn::Set(kWords, a.first_strip);
    const WordVector first_b = hn::Set(kWords, b.first_strip);
    QUADMUL_UNROLL for (int part = 0; part < kParts; ++part) {
      const auto kept = sizes[part] >= skip;
      const uint32_t lanes = BitsOfMask(kSingles, kept);
      skipped += hn::IfThenZeroElse(kept, sizes[part]);
      small_sizes += hn::IfThenElseZero(kept, sizes[part]);
      Append((heads.a[part] & strip_bits) + first_a, lanes, singles.a + listed);
      Append((heads.b[part] & strip_bits) + first_b, lanes, singles.b + listed);
      listed += std::popcount(lanes);
    }
  };
  // Where the registers suffice, the heads of several pairs are on their way at once.
  constexpr int kTogether = kParts == 1 ? 4 : 1;
  size_t pair = 0;
  for (; pair + kTogether <= count; pair += kTogether) {
    PairHeads heads[kTogether];
    QUADMUL_UNROLL for (int n = 0; n < kTogether; ++n) heads[n] = HeadsOf(tiles, pairs, pair + n);
    QUADMUL_UNROLL for (int n = 0; n < kTogether; ++n) list(heads[n], pair + n);
  }
  for (; pair < count; ++pair) list(HeadsOf(tiles, pairs, pair), pair);
  singles_end = {singles.a + listed, singles.b + listed};
  return {Total(skipped), Total(small_sizes), Total(large_sizes)};
}

TermSizes ListTerms(const TileFactors* tiles, PairList pairs, const uint32_t* allowed, size_t count,
                    TermLimits limits, TermList& singles, TermList& doubles) {
  return allowed == nullptr
             ? ListTermsOf<false>(tiles, pairs, allowed, count, limits, singles, doubles)
             : ListTermsOf<true>(tiles, pairs, allowed, count, limits, singles, doubles);
}
