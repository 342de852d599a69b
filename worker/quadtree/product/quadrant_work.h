// What a task of a product is to do, and the two forms in which a task carries that.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "worker/quadtree/product/product_sum.h"
#include "worker/runtime/bytes.h"

namespace quadmul {

struct NodePair {
  Quadtree::NodeId a;
  Quadtree::NodeId b;
};

// One quadrant of C, and the pairs of nodes of A and B that feed it, in rising order of k.
struct QuadrantWork {
  // Those that the nodes belong to.
  const ProductTrees* trees;
  Quadrant quadrant;
  // The part of it that is meant: the tile rows of the rank on which the work began.
  uint32_t first_row;
  uint32_t end_row;
  // Which part of the inner dimension, if that is split.
  uint32_t segment;
  // Counts the tasks that a leaf has been through.
  uint32_t stage;
  std::vector<NodePair> pairs;

  const TileRef& TileA(NodePair pair) const { return trees->a->Tile(pair.a); }
  const TileRef& TileB(NodePair pair) const { return trees->b->Tile(pair.b); }
  // For a leaf. Null if the product has no pattern.
  const TileRef* PatternTile() const {
    return trees->pattern ? trees->pattern->FindTile(quadrant.row, quadrant.column) : nullptr;
  }
};

// For this rank alone: it refers to the trees.
Bytes WriteWork(const QuadrantWork& work);
// Nothing if the work is packed.
std::optional<QuadrantWork> ReadWork(const Bytes& payload);

// For any rank: it has the subtrees under the work's nodes with it. A leaf starts again from its
// first stage.
Bytes PackWork(const QuadrantWork& work);
// Builds those subtrees in `trees`, which must outlive the work.
QuadrantWork UnpackWork(const Bytes& payload, Arena& arena, ProductTrees& trees);

}  // namespace quadmul
