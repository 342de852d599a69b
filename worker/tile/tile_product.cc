#include "worker/tile/tile_product.h"

#include <algorithm>

namespace quadmul {
namespace {

constexpr Block kZeroBlock{};

// The blocks of A whose products are listed at once.
constexpr int kBatchBlocks = 256;

// A dense B is used in panels of 16 × 32 stored blocks. Two of them fit in the second-level cache,
// one at work and one on its way, and the 16 blocks of A that a row needs stay in the first.
constexpr int kPanelDepth = 16;
constexpr int kPanelPairs = 16;
constexpr int kPanelBlocks = kPanelDepth * 2 * kPanelPairs;
// A panel is copied if each of its blocks is used this often.
constexpr int kUsesToPack = 16;

uint64_t BitRun(int first, int count) { return ~uint64_t{0} >> (64 - count) << first; }

// The kernel fetches blocks some products ahead of their use, which leaves out the first few.
void PrefetchFirst(std::span<const Product> products, TileView a, TileView b) {
  for (const Product& p : products.first(std::min<size_t>(products.size(), kProductsAhead))) {
    PrefetchBlock(a.blocks[p.a]);
    PrefetchBlock(b.blocks[p.b]);
  }
}

// Marks the stored blocks within those blocks of `coarse` for which wanted(norm, row, column).
template <typename Wanted>
void MarkBlocks(NormGrid fine, NormGrid coarse, int scale, const Wanted& wanted,
                std::vector<uint64_t>& used) {
  uint64_t masks[kGridEdge];
  ForEachBit(coarse.rows->row_mask, [&](int i) {
    uint64_t mask = 0;
    for (int index = coarse.rows->starts[i]; index < coarse.rows->starts[i + 1]; ++index) {
      const int j = coarse.cells[index] % kGridEdge;
      mask |= uint64_t{wanted(coarse.norms[index], i, j)} << j;
    }
    masks[i] = mask;
  });
  const int shift = std::countr_zero(static_cast<unsigned>(scale));
  used.resize((fine.count() + 63) / 64);
  for (int first = 0; first < fine.count(); first += 64) {
    uint64_t word = 0;
    for (int bit = 0; bit < std::min(64, fine.count() - first); ++bit) {
      const int cell = fine.cells[first + bit];
      word |= (masks[cell / kGridEdge >> shift] >> (cell % kGridEdge >> shift) & 1) << bit;
    }
    used[first / 64] = word;
  }
}

}  // namespace

TileMultiplier::TileMultiplier(const Kernel& kernel)
    : kernel_(kernel),
      products_(kBatchBlocks * kGridEdge + kProductSlack),
      packed_(new Block[kPanelBlocks]) {}

template <typename Take>
uint64_t TileMultiplier::ForEachBatch(NormGrid a, NormGrid b, SkipRule rule, bool upper,
                                      const Take& take) {
  uint64_t count = 0;
  for (int first = 0; first < a.count(); first += kBatchBlocks) {
    uint64_t reached[kGridEdge] = {};
    const int last = std::min(first + kBatchBlocks, a.count());
    Product* end = kernel_.find_products(a, first, last, b, rule, upper, products_.data(), reached);
    if (end == products_.data()) continue;
    std::fill_n(end, kProductSlack, end[-1]);
    count += end - products_.data();
    take(std::span<const Product>(products_.data(), end), reached);
  }
  return count;
}

uint64_t TileMultiplier::AddProduct(TileView a, TileView b, BlockRule rule, bool upper,
                                    Accumulator& c) {
  if (rule.scale == 1) {
    return ForEachBatch(a.shape, b.shape, rule.skip, upper, [&](auto products, auto* reached) {
      PrefetchFirst(products, a, b);
      const int last_row = products.back().cell / kGridEdge;
      for (int i = products.front().cell / kGridEdge; i <= last_row; ++i) c.Reach(i, reached[i]);
      kernel_.add_products(products, a.blocks, b.blocks, c.blocks(), c.slots());
    });
  }
  const int scale = rule.scale;
  const NormGrid coarse_a = coarse_a_.Of(a.shape, scale);
  for (int i = 0; i < kGridEdge / scale; ++i) std::fill_n(kept_[i], kGridEdge / scale, 0);
  std::ranges::fill(reached_, 0);
  const auto note = [&](auto products, auto* reached) {
    for (const Product& p : products) {
      const int k = coarse_a.cells[p.a] % kGridEdge;
      kept_[p.cell / kGridEdge][p.cell % kGridEdge] |= BitRun(k * scale, scale);
    }
    for (int i = 0; i < kGridEdge / scale; ++i) {
      ForEachBit(reached[i], [&](int j) { reached_[i] |= BitRun(j * scale / 2, scale / 2); });
    }
  };
  const uint64_t count =
      ForEachBatch(coarse_a, coarse_b_.Of(b.shape, scale), rule.skip, upper, note);
  if (count > 0) AddByStrips(a, b, scale, c);
  return count;
}

void TileMultiplier::AddByStrips(TileView a, TileView b, int scale, Accumulator& c) {
  for (int index = 0; index < a.shape.count(); ++index) {
    const int cell = a.shape.cells[index];
    a_blocks_[cell / kGridEdge][cell % kGridEdge] = a.blocks + index;
  }
  std::ranges::fill(pair_rows_, 0);
  for (int index = 0; index < b.shape.count(); ++index) {
    const int k = b.shape.cells[index] / kGridEdge;
    const int j = b.shape.cells[index] % kGridEdge;
    if ((pair_rows_[j / 2] >> k & 1) == 0) b_blocks_[j / 2][2 * k + (~j & 1)] = &kZeroBlock;
    b_blocks_[j / 2][2 * k + j % 2] = b.blocks + index;
    pair_rows_[j / 2] |= uint64_t{1} << k;
  }
  next_panel_.clear();
  if (b.shape.count() <= kPanelBlocks) {
    return AddPanel(a, ~uint64_t{0}, BitRun(0, kPairs), scale, c);
  }
  constexpr int kAcross = kPairs / kPanelPairs;
  constexpr int kPanels = kGridEdge / kPanelDepth * kAcross;
  for (int panel = 0; panel < kPanels; ++panel) {
    next_panel_.clear();
    for (int k = 0; k < kPanelDepth && panel + 1 < kPanels; ++k) {
      const int row = (panel + 1) / kAcross * kPanelDepth + k;
      const int column = (panel + 1) % kAcross * 2 * kPanelPairs;
      const Block* first = b.blocks + b.shape.IndexOf(row, column);
      const int count = std::popcount(b.shape.rows->masks[row] & BitRun(column, 2 * kPanelPairs));
      for (int j = 0; j < count; ++j) next_panel_.push_back(first + j);
    }
    AddPanel(a, BitRun(panel / kAcross * kPanelDepth, kPanelDepth),
             BitRun(panel % kAcross * kPanelPairs, kPanelPairs), scale, c);
  }
}

void TileMultiplier::AddPanel(TileView a, uint64_t inner, uint64_t pairs, int scale,
                              Accumulator& c) {
  const int shift = std::countr_zero(static_cast<unsigned>(scale));
  strips_.clear();
  uint64_t used[kPairs] = {};
  int products = 0;
  ForEachBit(a.shape.rows->row_mask, [&](int i) {
    const uint64_t row_inner = a.shape.rows->masks[i] & inner;
    if (row_inner == 0) return;
    const int next_row = (i + 1) % kGridEdge;
    uint64_t upcoming = a.shape.rows->masks[next_row] & inner;
    ForEachBit(reached_[i >> shift] & pairs, [&](int pair) {
      const uint64_t steps = kept_[i >> shift][2 * pair >> shift] & row_inner & pair_rows_[pair];
      if (steps == 0) return;
      used[pair] |= steps;
      products += std::popcount(steps);
      c.Reach(i, uint64_t{3} << 2 * pair);
      const Block* next_a =
          upcoming != 0 ? a_blocks_[next_row][std::countr_zero(upcoming)] : &kZeroBlock;
      upcoming &= upcoming - 1;
      strips_.push_back({a_blocks_[i],
                         b_blocks_[pair],
                         steps,
                         {&c.At(i, 2 * pair), &c.At(i, 2 * pair + 1)},
                         {next_a, &kZeroBlock}});
    });
  });
  // The last strips bring in the next panel.
  const size_t ahead = std::min(strips_.size(), next_panel_.size());
  for (size_t i = 0; i < ahead; ++i)
    strips_[strips_.size() - ahead + i].upcoming[1] = next_panel_[i];
  int pairs_of_blocks = 0;
  for (uint64_t steps : used) pairs_of_blocks += std::popcount(steps);
  if (products >= kUsesToPack * pairs_of_blocks && 2 * pairs_of_blocks <= kPanelBlocks) Pack(used);
  kernel_.add_strips(strips_);
}

// The blocks in a column of a dense tile lie 32 KiB apart, and so compete for the same few sets of
// every cache.
void TileMultiplier::Pack(std::span<const uint64_t> used) {
  Block* next = packed_.get();
  for (size_t pair = 0; pair < used.size(); ++pair) {
    ForEachBit(used[pair], [&](int k) {
      for (int j : {0, 1}) {
        CopyBlock(*b_blocks_[pair][2 * k + j], *next);
        b_blocks_[pair][2 * k + j] = next++;
      }
    });
  }
}

bool TileMultiplier::MarkUsed(NormGrid a, NormGrid b, BlockRule rule, std::vector<uint64_t>* used_a,
                              std::vector<uint64_t>* used_b) {
  const NormGrid left = coarse_a_.Of(a, rule.scale);
  const NormGrid right = coarse_b_.Of(b, rule.scale);
  double largest[kGridEdge] = {};  // In each column of A.
  for (int index = 0; index < left.count(); ++index) {
    double& norm = largest[left.cells[index] % kGridEdge];
    norm = std::max(norm, left.norms[index]);
  }
  double least[kGridEdge];  // The least that any block in that column asks of its partner.
  bool any = false;
  ForEachBit(right.rows->row_mask, [&](int k) {
    least[k] = rule.skip.LeastPartner(largest[k]);
    any |= right.rows->largest[k] >= least[k];
  });
  const auto in_a = [&](double norm, int, int k) {
    return !rule.skip.Skips(norm, right.rows->largest[k]);
  };
  const auto in_b = [&](double norm, int k, int) { return norm >= least[k]; };
  if (any && used_a != nullptr) MarkBlocks(a, left, rule.scale, in_a, *used_a);
  if (any && used_b != nullptr) MarkBlocks(b, right, rule.scale, in_b, *used_b);
  return any;
}

}  // namespace quadmul
