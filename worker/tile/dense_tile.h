// For tests: tiles as plain arrays, and tiles that own their memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>
#include <vector>

#include "worker/tile/tile_entries.h"

namespace quadmul {

// A tile's entries, row by row.
using Dense = std::vector<double>;
inline constexpr int kEdge = kTileEdge;
inline constexpr int kTileEntries = kEdge * kEdge;

struct OwnedTile {
  // Strips only for their alignment.
  std::vector<Strip> shape;
  std::vector<Strip> data;
  TileSummary summary;

  TileView view() const {
    return {shape.empty() ? nullptr : reinterpret_cast<const Shape*>(shape.data()), data.data()};
  }
};

inline std::byte* Resized(std::vector<Strip>& lines, size_t bytes) {
  lines.resize((bytes + sizeof(Strip) - 1) / sizeof(Strip));
  return reinterpret_cast<std::byte*>(lines.data());
}

inline OwnedTile Sealed(const TileDraft& draft) {
  OwnedTile tile;
  tile.summary = draft.Seal([&](size_t shape_bytes, size_t data_bytes) {
    return TileMemory{Resized(tile.shape, shape_bytes), Resized(tile.data, data_bytes)};
  });
  return tile;
}

// The entries lie in the first `edge` rows and columns, and each block has some with the chance
// `fill`. The blocks' sizes spread over eight decades, and those of their rows and columns over
// three more.
inline Dense RandomDense(std::mt19937_64& random, int edge, double fill, double factor = 1) {
  std::uniform_real_distribution<double> unit;
  Dense dense(kTileEntries);
  for (int row = 0; row < edge; row += kBlockEdge) {
    for (int column = 0; column < edge; column += kBlockEdge) {
      if (row + column > 0 && unit(random) >= fill) continue;
      const double size =
          factor * std::pow(10, -4 * unit(random) - 4.0 * std::abs(row - column) / edge);
      double weights[2 * kBlockEdge];
      for (double& weight : weights)
        weight = unit(random) < 0.1 ? 0 : std::pow(10, -3 * unit(random));
      for (int i = 0; i < std::min(kBlockEdge, edge - row); ++i) {
        for (int j = 0; j < std::min(kBlockEdge, edge - column); ++j) {
          dense[(row + i) * kEdge + column + j] =
              size * weights[i] * weights[kBlockEdge + j] * (2 * unit(random) - 1) + 0.0;
        }
      }
    }
  }
  return dense;
}

inline Dense Transposed(const Dense& dense, double sign = 1) {
  Dense transposed(kTileEntries);
  const double* from = dense.data();
  double* to = transposed.data();
  for (int i = 0; i < kTileEntries; ++i) to[i] = sign * from[i % kEdge * kEdge + i / kEdge];
  return transposed;
}

inline OwnedTile TileOf(const Kernel& kernel, const Dense& dense, int scale) {
  TileEntries entries;
  const double* values = dense.data();
  for (int i = 0; i < kTileEntries; ++i) {
    if (values[i] != 0) entries.At(i / kEdge, i % kEdge) = values[i];
  }
  TileWriter writer(kernel);
  writer.Start({scale});
  entries.WriteTo(writer);
  return Sealed(writer.tile());
}

inline Dense DenseOf(const OwnedTile& tile) {
  Dense dense(kTileEntries);
  uint32_t columns[kEdge];
  double values[kEdge];
  for (int row = 0; row < kEdge && tile.summary.blocks > 0; ++row) {
    const size_t count = tile.view().ReadEntries(row, 0, columns, values);
    for (size_t i = 0; i < count; ++i) dense[row * kEdge + columns[i]] = values[i];
  }
  return dense;
}

inline double DistanceOf(Dense x, const Dense& y) {
  std::transform(x.data(), x.data() + x.size(), y.data(), x.data(), std::minus());
  return NormOf(x);
}

}  // namespace quadmul
