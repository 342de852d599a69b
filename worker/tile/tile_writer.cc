#include "worker/tile/tile_writer.h"

#include <algorithm>
#include <bit>
#include <cfloat>
#include <climits>
#include <cmath>
#include <cstring>

#include "common/error.h"

namespace quadmul {
namespace {

// The threshold that drops only zeros.
constexpr double kKeepAll = DBL_TRUE_MIN;

// The share of a budget that rounding may take. It adds to the dropped entries in squares, so it
// costs them 5 %.
constexpr double kRoundingShare = 0.3;

// Guesses from a sample the magnitude below which entries have the norm `budget`.
double GuessThreshold(const Accumulator& sum, double budget) {
  // A double's leading bits rise with its logarithm. These make eight bins to an octave.
  constexpr int kShift = 49;
  constexpr int kBins = 128;
  const int64_t lowest = std::max<int64_t>((std::bit_cast<int64_t>(budget) >> kShift) - kBins, 0);
  // Bin 0 holds what is far too small to matter, and the last what is over budget by itself.
  uint32_t counts[kBins + 1] = {};
  const int stride = sum.count() <= 16 ? 1 : (sum.count() / 32 + 6) | 1;
  for (int next = 0; next < sum.count() * kBlockEdge; next += stride) {
    const double* row = sum.InSlot(next / kBlockEdge).entries + next % kBlockEdge * kBlockEdge;
    for (int j = 0; j < kBlockEdge; ++j) {
      const int64_t bin = (std::bit_cast<int64_t>(std::abs(row[j])) >> kShift) - lowest;
      ++counts[std::clamp<int64_t>(bin, 0, kBins)];
    }
  }
  const auto edge = [&](int bin) { return std::bit_cast<double>((lowest + bin) << kShift); };
  double share = 0;
  int bin = 1;
  for (; bin < kBins; ++bin) {
    const double size = edge(bin + 1) / budget;
    share += size * size * counts[bin] * stride;
    if (share > 0.9) break;
  }
  return edge(bin);
}

// Which entries of a tile are dropped.
struct Selection {
  double threshold;
  double dropped;
  Sifting blocks[kGridCells];  // By slot.

  void Sift(const Accumulator& sum, double new_threshold) {
    threshold = new_threshold < DBL_MIN ? kKeepAll : new_threshold;
    double squares = 0;
    for (int slot = 0; slot < sum.count(); ++slot) {
      Prefetch(&sum.InSlot(std::min(slot + kBlocksAhead, sum.count() - 1)));
      blocks[slot] = SiftBlock(sum.InSlot(slot), threshold, squares);
    }
    dropped = threshold * std::sqrt(squares);
  }

  Selection(const Accumulator& sum, double budget) {
    Sift(sum, budget >= 1e-290 ? GuessThreshold(sum, std::min(budget, 1e300)) : 0);
    for (double caution = 0.9; dropped > budget; caution *= caution) {
      Sift(sum, threshold * caution * (budget / dropped));
    }
  }
};

// All that must be known of a tile before it can be allocated.
struct Layout {
  uint64_t masks[kGridEdge] = {};
  Scale scale;
  int count = 0;
  Form forms[kGridCells];
};

// write_block(i, head, tails) writes block number i of the layout, and gives its BlockSummary.
template <typename WriteBlock>
TileSummary Write(const Layout& layout, const TileAllocator& allocate,
                  const WriteBlock& write_block) {
  if (layout.count == 0) return {};
  int tail_count = 0;
  for (int i = 0; i < layout.count; ++i) tail_count += static_cast<int>(layout.forms[i]);
  const TileMemory memory = allocate(layout.count, tail_count);
  double* norms = StartShape(layout.masks, layout.scale, memory.shape);
  const TileView view = ViewTile(memory.shape, memory.data);
  auto* tail_starts = const_cast<uint16_t*>(view.tail_starts());
  auto* column_slices = const_cast<SliceNorms*>(view.column_slices());
  auto* row_slices = const_cast<SliceNorms*>(view.row_slices());
  auto* heads = reinterpret_cast<Head*>(memory.data);
  auto* tails = reinterpret_cast<Tail*>(heads + layout.count);

  TileSummary summary;
  tail_starts[0] = 0;
  for (int i = 0; i < layout.count; ++i) {
    Prefetch(heads + i + kBlocksAhead);
    if (layout.forms[i] != Form::kSingle) Prefetch(tails + tail_starts[i] + kBlocksAhead);
    const BlockSummary block = write_block(i, heads[i], tails + tail_starts[i]);
    // One block behind, so as not to wait for the stores.
    if (i > 0) MeasureSlices(heads[i - 1], column_slices[i - 1], row_slices[i - 1]);
    tail_starts[i + 1] = tail_starts[i] + static_cast<int>(layout.forms[i]);
    norms[i] = block.norm;
    summary.entries += block.nonzeros;
  }
  MeasureSlices(heads[layout.count - 1], column_slices[layout.count - 1],
                row_slices[layout.count - 1]);
  SealShape(memory.shape);
  summary.norm = NormOf({norms, static_cast<size_t>(layout.count)});
  if (!std::isfinite(summary.norm)) {
    throw Error(Code::kOutOfRange, "the result overflows double precision; scale the operands");
  }
  return summary;
}

}  // namespace

TileSummary WriteTile(const Accumulator& sum, LossBudget budget, const TileAllocator& allocate) {
  const double for_rounding = budget.round ? kRoundingShare : 0;
  const Selection selection(sum, budget.norm * std::sqrt(1 - for_rounding * for_rounding));

  Layout layout;
  uint16_t slots[kGridCells];
  int largest = DBL_MIN_EXP;
  for (int i = 0; i < kGridEdge; ++i) {
    ForEachBit(sum.ColumnsOf(i), [&](int j) {
      const Sifting block = selection.blocks[sum.SlotOf(i, j)];
      slots[layout.count] = sum.SlotOf(i, j);
      layout.count += block.stays;
      layout.masks[i] |= uint64_t{block.stays} << j;
      largest = std::max(largest, block.stays ? block.exponent : largest);
    });
  }
  layout.scale = Scale::ForExponent(largest);

  // Rounding moves an entry below 2^(e + 1) by at most 2^(e − 24), and so a block by 2^(e − 21).
  // Each block may take an equal part of the budget.
  constexpr int kLossShift = 21;
  const double part = for_rounding * budget.norm / std::sqrt(std::max(layout.count, 1));
  const int most_loss = part >= DBL_MIN ? std::ilogb(std::min(part, 1e290)) : INT_MIN;
  double squares = 0;  // In units of 2^most_loss.
  for (int i = 0; i < layout.count; ++i) {
    const int loss = selection.blocks[slots[i]].exponent - kLossShift;
    const bool may_round = loss <= most_loss;
    Form form = may_round && selection.threshold >= layout.scale.least()
                    ? Form::kSplit
                    : FormOf(sum.InSlot(slots[i]), selection.threshold, layout.scale);
    if (may_round && form == Form::kSplit) {
      form = Form::kSingle;
      squares += 1.0 / (uint64_t{1} << 2 * std::min(most_loss - loss, 31));
    }
    layout.forms[i] = form;
  }

  TileSummary summary = Write(layout, allocate, [&](int i, Head& head, Tail* tails) {
    Prefetch(&sum.InSlot(slots[std::min(i + kBlocksAhead, layout.count - 1)]));
    return SplitBlock(sum.InSlot(slots[i]), selection.threshold, layout.scale, layout.forms[i],
                      head, tails);
  });
  summary.loss = std::hypot(selection.dropped, std::ldexp(std::sqrt(squares), most_loss));
  return summary;
}

TileSummary WriteTransposed(TileView tile, const TileAllocator& allocate) {
  Layout layout;
  std::ranges::copy(tile.shape.rows->masks, layout.masks);
  TransposeBits(layout.masks);
  layout.scale = tile.scale();
  uint16_t indices[kGridCells];
  for (int i = 0; i < kGridEdge; ++i) {
    ForEachBit(layout.masks[i], [&](int j) {
      const int index = tile.shape.IndexOf(j, i);
      const uint16_t* start = tile.tail_starts() + index;
      indices[layout.count] = index;
      layout.forms[layout.count++] = static_cast<Form>(start[1] - start[0]);
    });
  }
  return Write(layout, allocate, [&](int i, Head& head, Tail* tails) {
    tile.PrefetchBlock(indices[std::min(i + kBlocksAhead, layout.count - 1)]);
    if (layout.forms[i] == Form::kSingle) {
      return TransposeSingle(tile.heads[indices[i]], layout.scale, head);
    }
    Block transposed;
    TransposeBlock(tile.block(indices[i]), transposed);
    return SplitBlock(transposed, kKeepAll, layout.scale, layout.forms[i], head, tails);
  });
}

void WriteNegated(TileView tile, std::byte* data) {
  auto* heads = reinterpret_cast<Head*>(data);
  auto* tails = reinterpret_cast<Tail*>(heads + tile.shape.count());
  const uint16_t* starts = tile.tail_starts();
  if (heads != tile.heads) {
    std::memcpy(tails, tile.tails(), starts[tile.shape.count()] * sizeof(Tail));
  }
  // A subtraction, unlike a change of sign, leaves no −0.
  for (int index = 0; index < tile.shape.count(); ++index) {
    Head head = tile.heads[index];
    for (float& entry : head.entries) entry = 0 - entry;
    heads[index] = head;
    // The tail of a split block has no signs.
    if (static_cast<Form>(starts[index + 1] - starts[index]) != Form::kWhole) continue;
    Block whole = tile.block(index);
    for (double& entry : whole.entries) entry = 0 - entry;
    std::memcpy(tails + starts[index], &whole, sizeof(whole));
  }
}

}  // namespace quadmul
