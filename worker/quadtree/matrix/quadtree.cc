#include "worker/quadtree/matrix/quadtree.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace quadmul {
namespace {

// Enough for 2^31 rows, and for the two parts of a complex factor side by side.
constexpr int kRootLevel = 23;

// Which of the children of its ancestor at `level` leads to a place.
int ChildTowards(uint32_t row, uint32_t column, int level) {
  return static_cast<int>(2 * (row >> (level - 1) & 1) + (column >> (level - 1) & 1));
}

bool BeforeInTree(const TileRef& a, const TileRef& b) {
  const bool rows_decide = std::bit_width(a.row ^ b.row) >= std::bit_width(a.column ^ b.column);
  return rows_decide ? a.row < b.row : a.column < b.column;
}

}  // namespace

Quadrant Quadrant::Covering(uint64_t entries) {
  return {static_cast<int>(std::bit_width(std::max(TilesFor(entries), 1U) - 1)), 0, 0};
}

Quadtree::Quadtree(Arena& arena, std::vector<TileRef> tiles) : tiles_(std::move(tiles)) {
  if (tiles_.empty()) return;
  std::ranges::sort(tiles_, BeforeInTree);
  // Each tile adds the nodes below the one that it shares with the tile before.
  size_t nodes = kRootLevel + 1;
  for (size_t i = 1; i < tiles_.size(); ++i) {
    nodes += std::bit_width((tiles_[i].row ^ tiles_[i - 1].row) |
                            (tiles_[i].column ^ tiles_[i - 1].column));
  }
  tiles_.shrink_to_fit();
  charge_ = arena.ChargeFor(tiles_.size() * sizeof(TileRef) + nodes * sizeof(Node));
  nodes_.reserve(nodes);
  for (const TileRef& tile : tiles_) nodes_.push_back({tile.norm, {kNull, kNull, kNull, kNull}});
  root_ = Build(kRootLevel, 0, tiles_.size());
}

Quadtree::NodeId Quadtree::Build(int level, size_t first, size_t last) {
  if (first == last) return kNull;
  if (level == 0) return static_cast<NodeId>(first);
  Node node{};
  for (int child = 0; child < 4; ++child) {
    size_t end = first;
    while (end < last && ChildTowards(tiles_[end].row, tiles_[end].column, level) == child) ++end;
    node.children[child] = Build(level - 1, first, end);
    if (end > first) node.norm = std::hypot(node.norm, Norm(node.children[child]));
    first = end;
  }
  nodes_.push_back(node);
  return static_cast<NodeId>(nodes_.size() - 1);
}

Quadtree::NodeId Quadtree::Find(Quadrant quadrant) const {
  NodeId node = root_;
  for (int level = kRootLevel - quadrant.level; level > 0 && node != kNull; --level) {
    node = nodes_[node].children[ChildTowards(quadrant.row, quadrant.column, level)];
  }
  return node;
}

const TileRef* Quadtree::FindTile(uint32_t row, uint32_t column) const {
  const NodeId leaf = Find({0, row, column});
  return leaf == kNull ? nullptr : &tiles_[leaf];
}

std::span<const TileRef> Quadtree::TilesUnder(NodeId node) const {
  if (node == kNull) return {};
  const auto outermost = [&](int first_child, int step) {
    NodeId below = node;
    while (below >= std::ssize(tiles_)) {
      int child = first_child;
      while (nodes_[below].children[child] == kNull) child += step;
      below = nodes_[below].children[child];
    }
    return tiles_.data() + below;
  };
  return {outermost(0, 1), outermost(3, -1) + 1};
}

std::vector<TileRef> Quadtree::Row(uint32_t row) const {
  std::vector<TileRef> tiles;
  CollectRow(root_, kRootLevel, row, tiles);
  return tiles;
}

void Quadtree::CollectRow(NodeId node, int level, uint32_t row, std::vector<TileRef>& tiles) const {
  if (node == kNull) return;
  if (level == 0) return tiles.push_back(tiles_[node]);
  const int left = ChildTowards(row, 0, level);
  for (int j : {0, 1}) CollectRow(nodes_[node].children[left + j], level - 1, row, tiles);
}

}  // namespace quadmul
