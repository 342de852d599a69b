#include "worker/tile/term_lists.h"

#include <algorithm>

#include "common/error.h"

namespace quadmul {
namespace {

// A list has 31 bits for a line.
constexpr uintptr_t kMostSpan = sizeof(Strip) << 31;

template <typename Pairs, typename Visit>
void ForEachWithStrips(Pairs& pairs, const Visit& visit) {
  for (auto& pair : pairs) {
    if (pair.a.strips != nullptr) visit(pair.a);
    if (pair.b.strips != nullptr) visit(pair.b);
  }
}

uintptr_t AddressOf(const Strip* strips) { return reinterpret_cast<uintptr_t>(strips); }

void MakeRoom(std::vector<uint32_t> (&lists)[2], size_t count) {
  if (lists[0].size() >= count + kListSlack) return;
  for (std::vector<uint32_t>& list : lists) list.resize(count + count / 4 + kListSlack);
}

}  // namespace

void TermLists::Start(std::span<const TilePair> pairs) {
  gathered_ = {};
  origin_ = nullptr;
  uintptr_t end = 0;
  ForEachWithStrips(pairs, [&](TileView tile) {
    if (origin_ == nullptr || AddressOf(tile.strips) < AddressOf(origin_)) origin_ = tile.strips;
    end = std::max(end, AddressOf(tile.strips) + tile.shape->data_bytes());
  });
  std::vector<TilePair> moved;
  if (end - AddressOf(origin_) > kMostSpan) {
    moved.assign(pairs.begin(), pairs.end());
    Gather(moved);
    pairs = moved;
  }
  const auto factor_of = [&](TileView tile) {
    const Shape& shape = *tile.shape;
    const uintptr_t offset =
        tile.strips == nullptr ? 0 : AddressOf(tile.strips) - AddressOf(origin_);
    const auto first = static_cast<uint32_t>(offset / sizeof(Strip));
    return TileFactor{shape.group_words, shape.groups(),           shape.heads(), first,
                      shape.wide_count,  first + shape.strip_count};
  };
  factors_.clear();
  for (const auto& [a, b] : pairs) factors_.push_back({factor_of(a), factor_of(b)});
}

// For tiles that lie too far apart, which takes a rank with over 128 GiB.
void TermLists::Gather(std::vector<TilePair>& pairs) {
  size_t bytes = 0;
  ForEachWithStrips(pairs, [&](TileView tile) { bytes += tile.shape->data_bytes(); });
  if (bytes > kMostSpan) {
    throw Error(Code::kResourceExhausted, "one tile of the result needs over 128 GiB of factors");
  }
  gathered_.reserve(bytes / sizeof(Strip));
  origin_ = gathered_.data();
  ForEachWithStrips(pairs, [&](TileView& tile) {
    const size_t lines = tile.shape->data_bytes() / sizeof(Strip);
    tile.strips = &*gathered_.insert(gathered_.end(), tile.strips, tile.strips + lines);
  });
}

PairList TermLists::PairsFor(size_t count) {
  MakeRoom(pairs_, count);
  return {pairs_[0].data(), pairs_[1].data()};
}

void TermLists::ClosePairs(PairList end) {
  std::fill_n(end.tiles, kPairsAhead, 0);
  const size_t terms = kBlockEdge * (end.tiles - pairs_[0].data());
  MakeRoom(singles_, terms);
  MakeRoom(doubles_, terms);
}

}  // namespace quadmul
