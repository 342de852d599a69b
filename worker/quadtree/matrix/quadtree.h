// The tree over some of a matrix's tiles. A rank keeps that of its home rows, at about 130 bytes
// for a tile, and gets others for the time of an operation; see subtrees.h.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

#include "worker/runtime/chunk.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

// A square of 2^level × 2^level tiles. Its row and column count squares of that size.
struct Quadrant {
  int level = 0;
  uint32_t row = 0;
  uint32_t column = 0;

  // The smallest that covers `entries` rows and columns from the first.
  static Quadrant Covering(uint64_t entries);
  Quadrant Child(int i, int j) const { return {level - 1, 2 * row + i, 2 * column + j}; }
  Quadrant Parent() const { return {level + 1, row / 2, column / 2}; }
  uint32_t first_row() const { return row << level; }
  uint32_t end_row() const { return (row + 1) << level; }
  uint64_t key() const { return uint64_t(level) << 56 | uint64_t{row} << 28 | column; }
  static Quadrant FromKey(uint64_t key) {
    constexpr uint64_t kMask = (1 << 28) - 1;
    return {static_cast<int>(key >> 56), static_cast<uint32_t>(key >> 28 & kMask),
            static_cast<uint32_t>(key & kMask)};
  }
};

// A number for each of some quadrants, by Quadrant::key.
using QuadrantMap = std::unordered_map<uint64_t, double>;
inline constexpr size_t kQuadrantMapEntryBytes = 48;

// A tile that is not zero.
struct TileRef : TileSummary {
  uint32_t row;
  uint32_t column;
  uint64_t shape_id;
  uint64_t data_id;
  // Has a meaning only on the rank where the tile lies.
  TileView view;

  ChunkRef shape() const { return {shape_id, shape_bytes}; }
  ChunkRef data() const { return {data_id, data_bytes}; }
  uint32_t bytes() const { return shape_bytes + data_bytes; }
};

class Quadtree {
 public:
  using NodeId = int32_t;
  // A quadrant that is zero.
  static constexpr NodeId kNull = -1;

  // Without tiles.
  Quadtree() = default;
  // Its memory counts toward the limit of `arena`.
  Quadtree(Arena& arena, std::vector<TileRef> tiles);

  NodeId Find(Quadrant quadrant) const;
  NodeId Child(NodeId node, int i, int j) const { return nodes_[node].children[2 * i + j]; }
  // Of the tiles under it in this tree, and at least that of each child.
  double Norm(NodeId node) const { return nodes_[node].norm; }
  // For a node at level 0.
  const TileRef& Tile(NodeId leaf) const { return tiles_[leaf]; }
  // Null if the tile is zero.
  const TileRef* FindTile(uint32_t row, uint32_t column) const;

  // These are in an order that depends on their places alone, with rising columns in each row.
  std::span<const TileRef> tiles() const { return tiles_; }
  std::span<const TileRef> TilesUnder(NodeId node) const;
  std::vector<TileRef> Row(uint32_t row) const;

 private:
  struct Node {
    double norm;
    std::array<NodeId, 4> children;
  };

  NodeId Build(int level, size_t first, size_t last);
  void CollectRow(NodeId node, int level, uint32_t row, std::vector<TileRef>& tiles) const;

  Arena::Charge charge_;
  std::vector<TileRef> tiles_;
  std::vector<Node> nodes_;  // Starts with the leaves, in the order of tiles_.
  NodeId root_ = kNull;
};

using SharedTree = std::shared_ptr<const Quadtree>;

inline SharedTree MakeTree(Arena& arena, std::vector<TileRef> tiles) {
  return std::make_shared<const Quadtree>(arena, std::move(tiles));
}

}  // namespace quadmul
