// The norms of a tile's squares of one size, in double precision, which the paper's rule tests. The
// table follows a copy of the tile's shape, and lasts for one product.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "worker/tile/product_rule.h"
#include "worker/tile/tile_view.h"

namespace quadmul {

inline constexpr int kMostSquares = kTileEdge / kLeastSquareEdge;

// The squares that are not zero, line by line. Their norms follow this, and then their places
// within their lines.
struct alignas(double) SquareTable {
  uint16_t starts[kMostSquares + 4];

  const double* norms() const { return reinterpret_cast<const double*>(this + 1); }
  const uint8_t* places() const {
    return reinterpret_cast<const uint8_t*>(norms() + starts[kMostSquares]);
  }
};

inline const SquareTable& SquaresOf(TileView tile) {
  const auto* shape = reinterpret_cast<const std::byte*>(tile.shape);
  return *reinterpret_cast<const SquareTable*>(shape + tile.shape->bytes());
}

// Writes the tile's shape with a table. Its lines are the tile's rows of squares for a left factor.
// For a right one, which is stored transposed, they are its columns.
void WriteSquareTable(TileView tile, int edge, bool right,
                      const std::function<std::byte*(size_t bytes)>& allocate);

}  // namespace quadmul
