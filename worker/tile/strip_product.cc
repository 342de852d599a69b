#include "worker/tile/strip_product.h"

#include <algorithm>
#include <cmath>

namespace quadmul {
namespace {

// Terms are listed and summed once there are this many pairs. In longer lists, more strips can be
// prefetched, but the lists themselves take more of the cache.
constexpr size_t kBatchPairs = 8192;

// Both strips of a term may be rounded doubles.
constexpr int kInputRoundings = 2;
// Covers what a term loses to underflow, in its sum and on the way to the writer.
constexpr double kTermUnderflow = 0x1p-84;
// Covers the errors of higher order in up to 2¹³ roundings.
constexpr double kHigherOrders = 1.001;

// Bounds the error of `count` terms in single precision, whose norms' products add up to `size`.
double RoundingOf(size_t count, double size) {
  const size_t runs = (count + kRunTerms - 1) / kRunTerms;
  const double first_order =
      kSingleRoundoff * static_cast<double>(std::min<size_t>(count, kRunTerms) + runs +
                                            kInputRoundings + kRoundingsInSum);
  const double relative =
      first_order < 0x1p-11 ? kHigherOrders * first_order : kHigherOrders * std::expm1(first_order);
  return relative * size + kTermUnderflow * static_cast<double>(count);
}

}  // namespace

TileTally StripProduct::Multiply(const Leaf& leaf) {
  const size_t tiles = leaf.pairs.size();
  lists_.Start(leaf.pairs);
  choices_.resize((tiles + GroupChoice::kTiles - 1) / GroupChoice::kTiles);
  targets_.clear();
  pair_end_ = first_pair_ = lists_.PairsFor(kBatchPairs + tiles * kPanels);
  // A sum of products of words is too low by at most a rounding for each term in its lane.
  sum_slack_ =
      std::exp(kHigherOrders * kSingleRoundoff * (1.0 + static_cast<double>(tiles)) * kTileEdge);
  tally_ = {.squared_sums = 0};
  for (uint32_t rows = leaf.rows(); rows != 0 && !(leaf.stop && leaf.stop()); rows &= rows - 1) {
    ListPairs(leaf, std::countr_zero(rows));
  }
  RunBatch(leaf);
  return tally_;
}

void StripProduct::ListPairs(const Leaf& leaf, int row) {
  const uint32_t wanted = leaf.part.ColumnsOf(row);
  if (wanted == 0) return;
  const float skip = leaf.rule.limits().skip;
  float skipped[kPanels];
  const uint32_t chosen =
      wanted & kernel_.choose_groups(lists_.factors(), row, skip, choices_.data(), skipped);
  double untouched = 0;
  ForEachBit(wanted & ~chosen, [&](int j) { untouched += double{skipped[j]} * skipped[j]; });
  ForEachBit(chosen, [&](int column) {
    const uint32_t* before = pair_end_.tiles;
    const double all_skipped =
        double{skipped[column]} +
        kernel_.list_pairs(lists_.factors(), row, column, skip, choices_.data(), pair_end_);
    if (pair_end_.tiles == before) {
      untouched += all_skipped * all_skipped;
      return;
    }
    const size_t count = pair_end_.tiles - first_pair_.tiles;
    targets_.push_back({row, column, all_skipped, count});
    if (count >= kBatchPairs) RunBatch(leaf);
  });
  tally_.squared_error += sum_slack_ * sum_slack_ * untouched;
}

void StripProduct::RunBatch(const Leaf& leaf) {
  if (targets_.empty()) return;
  lists_.ClosePairs(pair_end_);
  tally_.work.block_products += targets_.back().pair_end;
  ListTerms(leaf);
  if (leaf.sum != nullptr && !(leaf.stop && leaf.stop())) SumTerms(leaf);
  targets_.clear();
  pair_end_ = first_pair_;
}

// Leaves only the targets that have terms.
void StripProduct::ListTerms(const Leaf& leaf) {
  const TermList first_single = lists_.singles();
  const TermList first_double = lists_.doubles();
  TermList singles = first_single;
  TermList doubles = first_double;
  size_t pair = 0;
  size_t kept = 0;
  for (Target target : targets_) {
    const TermList single_start = singles;
    const TermList double_start = doubles;
    const TermSizes sizes = kernel_.list_terms(
        lists_.factors().data(), {first_pair_.tiles + pair, first_pair_.heads + pair}, nullptr,
        target.pair_end - pair, leaf.rule.limits(), singles, doubles);
    pair = target.pair_end;
    const size_t single_count = singles.a - single_start.a;
    const size_t double_count = doubles.a - double_start.a;
    const bool begun =
        double_count > 0 || (single_count > 0 && sizes.single >= leaf.rule.least_sum());
    const double error =
        sum_slack_ * (target.skipped + sizes.skipped +
                      (begun ? RoundingOf(single_count, sizes.single) : sizes.single));
    tally_.squared_error += error * error;
    if (!begun) singles = single_start;
    target.single_end = singles.a - first_single.a;
    target.double_end = doubles.a - first_double.a;
    targets_[kept] = target;
    kept += begun;
    tally_.wide_blocks += double_count > 0;
    const double size = double{sizes.wide} + sizes.single;
    if (double_count > 0) tally_.squared_sums += static_cast<double>(double_count) * size * size;
    tally_.longest_sum = std::max(tally_.longest_sum, double_count);
  }
  targets_.resize(kept);
  tally_.blocks += static_cast<int>(kept);
  tally_.work.single_flops += kFlopsPerTerm * (singles.a - first_single.a);
  tally_.work.double_flops += FlopsOf(doubles.a - first_double.a, leaf.block_part());
}

void StripProduct::SumTerms(const Leaf& leaf) {
  const ProductRule& rule = leaf.rule;
  const Strip* origin = lists_.origin();
  size_t single_start = 0;
  size_t double_start = 0;
  for (const Target& target : targets_) {
    const size_t single_count = target.single_end - single_start;
    const size_t double_count = target.double_end - double_start;
    if (single_count > 0) {
      kernel_.sum_singles(origin, lists_.singles() + single_start, single_count, singles_);
    }
    if (double_count == 0) {
      leaf.sum->Add(target.row, target.column, singles_, rule.single_unit() * rule.rest_of_alpha());
    } else {
      single_count > 0 ? WidenBlock(singles_, rule.single_unit(), doubles_) : ZeroBlock(doubles_);
      kernel_.add_doubles(origin, lists_.doubles() + double_start, double_count, rule.widening_a(),
                          rule.widening_b(), leaf.block_part(), doubles_);
      if (rule.rest_of_alpha() != 1) ScaleBlock(rule.rest_of_alpha(), doubles_);
      leaf.sum->Add(target.row, target.column, doubles_);
    }
    single_start = target.single_end;
    double_start = target.double_end;
  }
}

}  // namespace quadmul
