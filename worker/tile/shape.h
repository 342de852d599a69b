// A tile's shape: where its blocks are, and their norms. Cost and error follow from shapes alone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "worker/kernel/block.h"
#include "worker/kernel/norm_grid.h"

namespace quadmul {

// A tile has this many rows and columns, whatever block size a product tests.
inline constexpr uint32_t kTileEdge = kGridEdge * kBlockEdge;

inline uint32_t TilesFor(uint64_t entries) { return (entries + kTileEdge - 1) / kTileEdge; }

// In memory and between ranks, a shape is GridRows, the norms, the cells and the slack.
constexpr size_t ShapeBytes(size_t blocks) {
  return sizeof(GridRows) + blocks * (sizeof(double) + sizeof(uint16_t)) + kGridSlack;
}

inline NormGrid ViewShape(const std::byte* shape) {
  const auto* rows = reinterpret_cast<const GridRows*>(shape);
  const auto* norms = reinterpret_cast<const double*>(rows + 1);
  return {rows, norms, reinterpret_cast<const uint16_t*>(norms + rows->starts[kGridEdge])};
}

// Owns nothing. blocks[i] has the norm shape.norms[i].
struct TileView {
  NormGrid shape;
  const Block* blocks;
};

// Writes a shape with the pattern `masks`, and returns where its norms go. SealShape must follow.
double* StartShape(const uint64_t* masks, std::byte* shape);
void SealShape(std::byte* shape);

// The Euclidean norm, safe from overflow and underflow.
double NormOf(std::span<const double> values);

// Room for a shape whose blocks are squares of scale × scale stored blocks.
class CoarseShape {
 public:
  // The view lasts until the next call. For a scale of 1 it is `fine` itself.
  NormGrid Of(NormGrid fine, int scale);

 private:
  alignas(64) std::byte bytes_[ShapeBytes(kGridCells / 4)];
};

}  // namespace quadmul
