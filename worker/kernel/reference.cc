// The kernel as plain loops, with OpenBLAS for terms in double precision. It serves the tests, and
// processors that have no other.
#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "worker/kernel/paths.h"

namespace quadmul {
namespace reference {
namespace {

bool Has(uint32_t bits, int bit) { return (bits >> bit & 1) != 0; }

float SizeOf(uint32_t a, uint32_t b) { return NormOfWord(a) * NormOfWord(b); }

uint32_t ChooseGroups(std::span<const TileFactors> tiles, int row, float skip, GroupChoice* choices,
                      float (&skipped)[kPanels]) {
  uint32_t columns = 0;
  for (int column = 0; column < kPanels; ++column) {
    skipped[column] = 0;
    for (size_t t = 0; t < tiles.size(); ++t) {
      uint32_t& chosen = choices[t / GroupChoice::kTiles].of_column[column];
      if (t % GroupChoice::kTiles == 0) chosen = 0;
      for (int group = 0; group < kPanelGroups; ++group) {
        const float size =
            SizeOf(tiles[t].a.group_words[group][row], tiles[t].b.group_words[group][column]);
        if (size < skip) {
          skipped[column] += size;
          continue;
        }
        chosen |= 1U << (t % GroupChoice::kTiles * kPanelGroups + group);
        columns |= 1U << column;
      }
    }
  }
  return columns;
}

float ListPairs(std::span<const TileFactors> tiles, int row, int column, float skip,
                const GroupChoice* choices, PairList& end) {
  float skipped = 0;
  for (uint32_t t = 0; t < tiles.size(); ++t) {
    const auto& [a, b] = tiles[t];
    const uint32_t chosen = choices[t / GroupChoice::kTiles].of_column[column];
    for (int group = 0; group < kPanelGroups; ++group) {
      if (!Has(chosen, static_cast<int>(t % GroupChoice::kTiles) * kPanelGroups + group)) continue;
      for (int k = 0; k < kBlockEdge; ++k) {
        const uint32_t x = a.groups[a.group_words[group][row] & kGroupBits].words[k];
        const uint32_t y = b.groups[b.group_words[group][column] & kGroupBits].words[k];
        if (SizeOf(x, y) < skip) {
          skipped += SizeOf(x, y);
          continue;
        }
        *end.tiles++ = t;
        *end.heads++ = (x & kBlockBits) | (y & kBlockBits) << 16;
      }
    }
  }
  return skipped;
}

uint32_t WideItem(const TileFactor& tile, uint32_t strip) {
  return strip < tile.wide_strips ? 2 * (tile.first_wide + 2 * strip) + 1
                                  : 2 * (tile.first_strip + strip);
}

TermSizes ListTerms(const TileFactors* tiles, PairList pairs, const uint32_t* allowed, size_t count,
                    TermLimits limits, TermList& singles, TermList& doubles) {
  TermSizes sizes{};
  for (size_t pair = 0; pair < count; ++pair) {
    const TileFactor& a = tiles[pairs.tiles[pair]].a;
    const TileFactor& b = tiles[pairs.tiles[pair]].b;
    ForEachBit(allowed == nullptr ? kWholeEdge : allowed[pair], [&](int k) {
      const uint32_t x = a.heads[pairs.heads[pair] & 0xffff].words[k];
      const uint32_t y = b.heads[pairs.heads[pair] >> 16].words[k];
      if (const float size = SizeOf(x, y); size < limits.skip) {
        sizes.skipped += size;
      } else if (size < limits.single) {
        sizes.single += size;
        *singles.a++ = a.first_strip + (x & kStripBits);
        *singles.b++ = b.first_strip + (y & kStripBits);
      } else {
        sizes.wide += size;
        *doubles.a++ = WideItem(a, x & kStripBits);
        *doubles.b++ = WideItem(b, y & kStripBits);
      }
    });
  }
  return sizes;
}

void SumSingles(const Strip* origin, TermList terms, size_t count, SingleBlock& sum) {
  sum = {};
  for (size_t first = 0; first < count; first += kRunTerms) {
    SingleBlock run{};
    for (size_t t = first; t < std::min(first + kRunTerms, count); ++t) {
      const Strip a = origin[terms.a[t]];
      const Strip b = origin[terms.b[t]];
      for (int j = 0; j < kBlockEdge; ++j) {
        for (int i = 0; i < kBlockEdge; ++i)
          run.columns[j].entries[i] += a.entries[i] * b.entries[j];
      }
    }
    for (int j = 0; j < kBlockEdge; ++j) {
      for (int i = 0; i < kBlockEdge; ++i) sum.columns[j].entries[i] += run.columns[j].entries[i];
    }
  }
}

WideStrip DoublesOf(const Strip* origin, uint32_t item, Widening widening) {
  const Strip* line = origin + item / 2;
  WideStrip strip;
  for (int i = 0; i < kBlockEdge; ++i) {
    const double entry = Has(item, 0) ? reinterpret_cast<const WideStrip*>(line)->entries[i]
                                      : line->entries[i] * widening.scale;
    strip.entries[i] = entry * widening.fold;
  }
  return strip;
}

void AddDoubles(const Strip* origin, TermList terms, size_t count, Widening of_a, Widening of_b,
                BlockPart part, Block& sum) {
  for (size_t first = 0; first < count; first += kBlockEdge) {
    const int depth = static_cast<int>(std::min<size_t>(kBlockEdge, count - first));
    Block a;
    Block b;
    for (int k = 0; k < depth; ++k) {
      a.columns[k] = DoublesOf(origin, terms.a[first + k], of_a);
      b.columns[k] = DoublesOf(origin, terms.b[first + k], of_b);
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, part.rows, part.columns, depth, 1,
                &a.At(part.first_row, 0), kBlockEdge, &b.At(part.first_column, 0), kBlockEdge, 1,
                &sum.At(part.first_row, part.first_column), kBlockEdge);
  }
}

void AddSingles(float own, float factor, const Words& head, const Strip* strips, SingleBlock& sum) {
  for (int j = 0; j < kBlockEdge; ++j) {
    for (int i = 0; i < kBlockEdge; ++i) {
      float& entry = sum.columns[j].entries[i];
      entry = own == 0 ? 0 : own * entry;
      if (head.words[j] != 0) entry += factor * strips[head.words[j] & kStripBits].entries[i];
    }
  }
}

void RoundBlock(const Block& from, double scale, SingleBlock& to, uint32_t (&inexact)[kBlockEdge]) {
  for (int j = 0; j < kBlockEdge; ++j) {
    inexact[j] = 0;
    for (int i = 0; i < kBlockEdge; ++i) {
      const auto rounded = to.columns[j].entries[i] = static_cast<float>(from.At(i, j) / scale);
      inexact[j] |= uint32_t{rounded * scale != from.At(i, j)} << i;
    }
  }
}

void Transpose(const SingleBlock& from, SingleBlock& to) {
  for (int j = 0; j < kBlockEdge; ++j) {
    for (int i = 0; i < kBlockEdge; ++i) to.columns[j].entries[i] = from.columns[i].entries[j];
  }
}

uint32_t MeasureRows(const SingleBlock& block, uint32_t columns, Strip& squares) {
  uint32_t rows = 0;
  squares = {};
  ForEachBit(columns, [&](int j) {
    for (int i = 0; i < kBlockEdge; ++i) {
      const float entry = block.columns[j].entries[i];
      squares.entries[i] += entry * entry;
      rows |= uint32_t{entry != 0} << i;
    }
  });
  return rows;
}

Sifting Sift(const SingleBlock& block, const SingleBlock& transposed, SiftLimits limits) {
  Sifting sifting{};
  const auto judge = [&](const SingleBlock& side, uint32_t& kept, uint32_t& wide) {
    Strip squares;
    MeasureRows(side, kWholeEdge, squares);
    sifting.all = 0;
    for (int i = 0; i < kBlockEdge; ++i) {
      const float square = squares.entries[i];
      kept |= uint32_t{!(square < limits.drop)} << i;
      wide |= uint32_t{!(square < limits.wide)} << i;
      sifting.all += square;
      sifting.lost += !Has(kept, i) ? square : Has(wide, i) ? 0 : square * limits.rounding;
    }
  };
  judge(transposed, sifting.columns, sifting.wide_columns);
  judge(block, sifting.rows, sifting.wide_rows);
  return sifting;
}

void Pack(const SingleBlock& block, uint32_t columns, uint32_t rows, Strip* to) {
  ForEachBit(columns, [&](int j) {
    for (int i = 0; i < kBlockEdge; ++i) {
      to->entries[i] = Has(rows, i) ? block.columns[j].entries[i] : 0;
    }
    ++to;
  });
}

float WriteHead(const Strip& squares, uint32_t narrow, uint32_t first_narrow, uint32_t wide,
                uint32_t first_wide, Words& head) {
  float all = 0;
  head = {};
  ForEachBit(narrow | wide, [&](int j) {
    all += squares.entries[j];
    head.words[j] = WordOf(std::sqrt(squares.entries[j]), kStripBits,
                           Has(wide, j) ? first_wide++ : first_narrow++);
  });
  return all;
}

template <typename Line>
StripTotals Store(std::span<const Line> from, double factor, Line* to) {
  StripTotals totals;
  for (const Line& strip : from) {
    for (const double entry : strip.entries) {
      totals.squares += (entry * factor) * (entry * factor);
      totals.entries += entry != 0;
    }
    *to++ = strip;
  }
  return totals;
}

StripTotals StoreSingles(std::span<const Strip> from, Strip* to) { return Store(from, 1, to); }

}  // namespace
}  // namespace reference

Kernel ReferenceKernel() {
#ifdef OPENBLAS_VERSION
  openblas_set_num_threads(1);  // Tasks are the only parallelism.
#endif
  return {.choose_groups = reference::ChooseGroups,
          .list_pairs = reference::ListPairs,
          .list_terms = reference::ListTerms,
          .sum_singles = reference::SumSingles,
          .add_doubles = reference::AddDoubles,
          .add_singles = reference::AddSingles,
          .round = reference::RoundBlock,
          .transpose = reference::Transpose,
          .sift = reference::Sift,
          .measure_rows = reference::MeasureRows,
          .pack = reference::Pack,
          .write_head = reference::WriteHead,
          .store_singles = reference::StoreSingles,
          .store_doubles = reference::Store<WideStrip>};
}

}  // namespace quadmul
