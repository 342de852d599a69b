#include "worker/tile/square_product.h"

#include <algorithm>

namespace quadmul {
namespace {

// As in a product by strips, but terms in double precision take longer.
constexpr size_t kPairsAtOnce = 256;
// A block has a run for all of it, and one for each quarter.
constexpr size_t kMostRuns = 5;

// A set of squares along one edge of a tile, as the set of the halves of blocks that they cover.
uint64_t HalvesOf(uint64_t squares, int edge) {
  if (edge == kHalfEdge) return squares;
  const int width = edge / kHalfEdge;
  uint64_t halves = 0;
  ForEachBit(squares, [&](int square) { halves |= BitsBelow(width) << square * width; });
  return halves;
}

// The blocks that have any of these halves.
uint32_t BlocksOf(uint64_t halves) {
  uint64_t bits = (halves | halves >> 1) & 0x5555555555555555;
  bits = (bits | bits >> 1) & 0x3333333333333333;
  bits = (bits | bits >> 2) & 0x0f0f0f0f0f0f0f0f;
  bits = (bits | bits >> 4) & 0x00ff00ff00ff00ff;
  bits = (bits | bits >> 8) & 0x0000ffff0000ffff;
  return static_cast<uint32_t>(bits | bits >> 16);
}

}  // namespace

TileTally SquareProduct::Multiply(const Leaf& leaf) {
  const int edge = leaf.rule.edge();
  const size_t most_pairs = kPairsAtOnce + kMostRuns * leaf.pairs.size() * kPanels;
  lists_.Start(leaf.pairs);
  pairs_ = lists_.PairsFor(most_pairs);
  allowed_.resize(most_pairs);
  runs_.clear();
  pair_count_ = 0;
  tally_ = {};
  int tested = -1;
  uint32_t columns = 0;
  ForEachBit(leaf.rows(), [&](int row) {
    if (leaf.stop && leaf.stop()) return;
    if (const int square_row = row * kBlockEdge / edge; square_row != tested) {
      columns = TestRow(leaf, tested = square_row, kept_[0]);
      if (edge == kHalfEdge) columns |= TestRow(leaf, square_row + 1, kept_[1]);
    }
    ForEachBit(columns & leaf.part.ColumnsOf(row), [&](int column) {
      ListBlock(leaf, row, column);
      if (pair_count_ >= kPairsAtOnce) RunBatch(leaf, row);
    });
    RunBatch(leaf, row);
  });
  return tally_;
}

uint32_t SquareProduct::TestRow(const Leaf& leaf, int square_row, std::vector<Kept>& kept) {
  const SkipRule skip = leaf.rule.skip();
  const double per_a = 1 / PowerOfTwo(leaf.rule.scale().a);
  const double per_b = 1 / PowerOfTwo(leaf.rule.scale().b);
  const int end = leaf.part.lower ? square_row + 1 : kMostSquares;
  double skipped[kMostSquares] = {};
  uint64_t columns = 0;
  kept.assign(leaf.pairs.size(), {});
  for (size_t t = 0; t < leaf.pairs.size(); ++t) {
    const SquareTable& a = SquaresOf(leaf.pairs[t].a);
    const SquareTable& b = SquaresOf(leaf.pairs[t].b);
    if (a.starts[square_row] == a.starts[square_row + 1]) continue;
    const double* norms = b.norms();
    const uint8_t* places = b.places();
    uint64_t* of_column = kept[t].of_column;
    for (int left = a.starts[square_row]; left < a.starts[square_row + 1]; ++left) {
      const int k = a.places()[left];
      const double least = skip.LeastPartner(a.norms()[left]);
      const double size = a.norms()[left] * per_a;
      for (int right = b.starts[k]; right < b.starts[k + 1]; ++right) {
        // A branch here could not be predicted.
        const uint64_t keeps = -uint64_t{norms[right] >= least};
        of_column[places[right]] |= keeps & uint64_t{1} << k;
        skipped[places[right]] +=
            std::bit_cast<double>(std::bit_cast<uint64_t>(size * (norms[right] * per_b)) & ~keeps);
      }
    }
    std::fill(of_column + end, of_column + kMostSquares, 0);
    for (int j = 0; j < end; ++j) {
      tally_.work.block_products += std::popcount(of_column[j]);
      columns |= uint64_t{of_column[j] != 0} << j;
    }
  }
  for (int j = 0; j < end; ++j) tally_.squared_error += skipped[j] * skipped[j];
  return BlocksOf(HalvesOf(columns, leaf.rule.edge()));
}

// inner_of(t) has the halves of blocks along the inner dimension that count, for a pair of tiles.
template <typename InnerOf>
void SquareProduct::ListRun(const Leaf& leaf, int row, int column, BlockPart part,
                            const InnerOf& inner_of) {
  const size_t first = pair_count_;
  for (uint32_t t = 0; t < leaf.pairs.size(); ++t) {
    const uint64_t halves = inner_of(t);
    if (halves == 0) continue;
    const Shape& a = *leaf.pairs[t].a.shape;
    const Shape& b = *leaf.pairs[t].b.shape;
    ForEachBit(BlocksOf(halves) & a.masks[row] & b.masks[column], [&](int k) {
      constexpr uint32_t kStrips[] = {0, 0x00ff, 0xff00, kWholeEdge};
      allowed_[pair_count_] = kStrips[halves >> 2 * k & 3];
      pairs_.tiles[pair_count_] = t;
      pairs_.heads[pair_count_++] =
          (a.BlockWord(row, k) & kBlockBits) | (b.BlockWord(column, k) & kBlockBits) << 16;
    });
  }
  if (pair_count_ > first) runs_.push_back({column, part, pair_count_});
}

void SquareProduct::ListBlock(const Leaf& leaf, int row, int column) {
  const int edge = leaf.rule.edge();
  if (edge > kHalfEdge) {
    return ListRun(leaf, row, column, leaf.block_part(), [&](size_t t) {
      return HalvesOf(kept_[0][t].of_column[column * kBlockEdge / edge], edge);
    });
  }
  const auto of_quarter = [&](size_t t, int i, int j) {
    return kept_[i][t].of_column[2 * column + j];
  };
  const auto of_all = [&](size_t t) {
    return of_quarter(t, 0, 0) & of_quarter(t, 0, 1) & of_quarter(t, 1, 0) & of_quarter(t, 1, 1);
  };
  ListRun(leaf, row, column, {}, of_all);
  for (const int i : {0, 1}) {
    for (const int j : {0, 1}) {
      ListRun(leaf, row, column, {i * kHalfEdge, kHalfEdge, j * kHalfEdge, kHalfEdge},
              [&](size_t t) { return of_quarter(t, i, j) & ~of_all(t); });
    }
  }
}

void SquareProduct::RunBatch(const Leaf& leaf, int row) {
  if (runs_.empty()) return;
  const ProductRule& rule = leaf.rule;
  lists_.ClosePairs({pairs_.tiles + pair_count_, pairs_.heads + pair_count_});
  TermList singles = lists_.singles();
  TermList doubles = lists_.doubles();
  term_ends_.assign(1, 0);
  size_t pair = 0;
  for (const Run& run : runs_) {
    kernel_.list_terms(lists_.factors().data(), {pairs_.tiles + pair, pairs_.heads + pair},
                       allowed_.data() + pair, run.pair_end - pair, rule.limits(), singles,
                       doubles);
    pair = run.pair_end;
    term_ends_.push_back(doubles.a - lists_.doubles().a);
  }
  for (size_t run = 0; run < runs_.size();) {
    const int column = runs_[run].column;
    const size_t first_term = term_ends_[run];
    if (leaf.sum != nullptr) ZeroBlock(sum_);
    for (; run < runs_.size() && runs_[run].column == column; ++run) {
      const size_t count = term_ends_[run + 1] - term_ends_[run];
      tally_.work.double_flops += FlopsOf(count, runs_[run].part);
      if (leaf.sum == nullptr) continue;
      kernel_.add_doubles(lists_.origin(), lists_.doubles() + term_ends_[run], count,
                          rule.widening_a(), rule.widening_b(), runs_[run].part, sum_);
    }
    ++tally_.blocks;
    ++tally_.wide_blocks;
    tally_.longest_sum = std::max(tally_.longest_sum, term_ends_[run] - first_term);
    if (leaf.sum == nullptr) continue;
    if (rule.rest_of_alpha() != 1) ScaleBlock(rule.rest_of_alpha(), sum_);
    leaf.sum->Add(row, column, sum_);
  }
  runs_.clear();
  pair_count_ = 0;
}

}  // namespace quadmul
