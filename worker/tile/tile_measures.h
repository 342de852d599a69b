// Numbers that describe one tile, or two. Any of them may be zero.
#pragma once

#include <array>
#include <cstdint>

#include "worker/tile/tile_view.h"

namespace quadmul {

// A number for each row of a tile.
using TileColumn = std::array<double, kTileEdge>;

TileColumn DiagonalOfTile(TileView tile);
// The sums of the magnitudes in each row.
TileColumn RowSumsOfTile(TileView tile, bool without_diagonal);

// ‖a − b‖.
double DistanceOfTiles(TileView a, TileView b);
// ‖a − sign · bᵀ‖.
double DistanceFromTranspose(TileView a, TileView b, double sign);
// Whether that is zero.
bool AreTransposes(TileView a, TileView b, double sign);
// trace(a · b).
double TraceOfProduct(TileView a, TileView b);
// The same to the bit from the transpose of b, and much faster.
double DotProductOfTiles(TileView a, TileView transposed);
// The places at which either is not zero.
uint64_t EntriesOfEither(TileView a, TileView b);

}  // namespace quadmul
