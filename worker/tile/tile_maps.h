// Tiles that follow from others entry by entry, and are no sums. The writer has been started.
#pragma once

#include "worker/tile/tile_view.h"
#include "worker/tile/tile_writer.h"

namespace quadmul {

// The moduli of a complex tile, of which either part may be zero. With `real_diagonal`, the
// diagonal has the real parts.
void WriteModuli(TileView real, TileView imaginary, bool real_diagonal, TileWriter& writer);

void WriteDiagonal(TileView tile, TileWriter& writer);
// The blocks above the diagonal, and half of each block on it.
void WriteUpperHalf(TileView tile, TileWriter& writer);

// Leaves out the entries below some magnitude, so that their norm is within the budget and near it.
// Returns that norm.
double WriteTruncated(TileView tile, double budget, TileWriter& writer);

}  // namespace quadmul
