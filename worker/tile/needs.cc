#include "worker/tile/needs.h"

#include <algorithm>

#include "worker/kernel/clones.h"
#include "worker/tile/square_table.h"

namespace quadmul {
namespace {

// The lines of one tile that are needed.
class LineSet {
 public:
  explicit LineSet(const Shape& shape)
      : shape_(shape), bits_((shape.data_bytes() / sizeof(Strip) + 63) / 64) {}

  void AddFloats(uint32_t word) { Add(word & kStripBits); }
  void AddDoubles(uint32_t word) {
    const uint32_t strip = word & kStripBits;
    if (strip >= shape_.wide_count) return Add(strip);
    Add(shape_.strip_count + 2 * strip);
    Add(shape_.strip_count + 2 * strip + 1);
  }
  std::vector<uint64_t> Take() { return any_ ? std::move(bits_) : std::vector<uint64_t>(); }

 private:
  void Add(uint32_t line) {
    bits_[line / 64] |= uint64_t{1} << line % 64;
    any_ = true;
  }

  const Shape& shape_;
  std::vector<uint64_t> bits_;
  bool any_ = false;
};

// Words are in the order of their norms.
QUADMUL_FOR_EACH_ISA
void FindLargest(const Shape& shape, Words (&largest)[kPanels]) {
  const Words* head = shape.heads();
  for (const uint32_t columns : shape.masks) {
    for (uint32_t bits = columns; bits != 0; bits &= bits - 1, ++head) {
      uint32_t* words = largest[std::countr_zero(bits)].words;
#pragma omp simd
      for (int j = 0; j < kBlockEdge; ++j) words[j] = std::max(words[j], head->words[j]);
    }
  }
}

// The strips whose products with their partners are at least `limit`.
QUADMUL_FOR_EACH_ISA
uint32_t StripsFrom(const Words& head, const Words& partners, float limit) {
  uint32_t strips = 0;
#pragma omp simd reduction(| : strips)
  for (uint32_t j = 0; j < kBlockEdge; ++j) {
    strips |= uint32_t{NormOfWord(head.words[j]) * NormOfWord(partners.words[j]) >= limit} << j;
  }
  return strips;
}

// A strip is judged by its largest partner.
void AddByStrips(TileView own, TileView other, TermLimits limits, LineSet& lines) {
  Words largest[kPanels] = {};
  FindLargest(*other.shape, largest);
  const Words* next = own.shape->heads();
  ForEachBlock(own, [&](int, int k) {
    const Words& head = *next++;
    const uint32_t kept = StripsFrom(head, largest[k], limits.skip);
    if (kept == 0) return;
    if (limits.single > limits.skip)
      ForEachBit(kept, [&](int j) { lines.AddFloats(head.words[j]); });
    ForEachBit(kept & StripsFrom(head, largest[k], limits.single),
               [&](int j) { lines.AddDoubles(head.words[j]); });
  });
}

// Calls visit(outer, inner, norm) for each square of a factor.
template <typename Visit>
void ForEachSquare(TileView tile, bool right, const Visit& visit) {
  const SquareTable& table = SquaresOf(tile);
  for (int line = 0; line < kMostSquares; ++line) {
    for (int index = table.starts[line]; index < table.starts[line + 1]; ++index) {
      const int place = table.places()[index];
      visit(right ? place : line, right ? line : place, table.norms()[index]);
    }
  }
}

// So is a square, by the same sum as the product's own.
void AddBySquares(TileView own, TileView other, const ProductRule& rule, bool right,
                  LineSet& lines) {
  double largest[kMostSquares] = {};
  ForEachSquare(other, !right,
                [&](int, int k, double norm) { largest[k] = std::max(largest[k], norm); });
  uint64_t used[kMostSquares] = {};
  ForEachSquare(own, right, [&](int outer, int k, double norm) {
    const bool skipped =
        right ? rule.skip().Skips(largest[k], norm) : rule.skip().Skips(norm, largest[k]);
    used[outer] |= uint64_t{!skipped} << k;
  });
  const int edge = rule.edge();
  ForEachBlock(own, [&](int row, int column) {
    const uint64_t inner =
        used[row * kBlockEdge / edge] | used[(row * kBlockEdge + kHalfEdge) / edge];
    const Words& head = own.shape->Head(row, column);
    for (int first = 0; first < kBlockEdge; first += kHalfEdge) {
      if ((inner >> (column * kBlockEdge + first) / edge & 1) == 0) continue;
      for (int j = first; j < first + kHalfEdge; ++j) {
        if (head.words[j] != 0) lines.AddDoubles(head.words[j]);
      }
    }
  });
}

}  // namespace

std::vector<uint64_t> FindNeeds(const TilePair& tiles, const ProductRule& rule, bool right) {
  const TileView own = right ? tiles.b : tiles.a;
  const TileView other = right ? tiles.a : tiles.b;
  LineSet lines(*own.shape);
  rule.by_squares() ? AddBySquares(own, other, rule, right, lines)
                    : AddByStrips(own, other, rule.limits(), lines);
  return lines.Take();
}

}  // namespace quadmul
