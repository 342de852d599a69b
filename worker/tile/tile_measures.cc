#include "worker/tile/tile_measures.h"

#include <cmath>
#include <vector>

#include "worker/kernel/clones.h"

namespace quadmul {
namespace {

// Calls visit(a's block, the transpose of b's at the mirrored place) where both have one, or with
// `either` where any has. It may change them, and returns whether to go on.
template <typename Visit>
bool ForEachMirrored(TileView a, TileView b, bool either, const Visit& visit) {
  uint32_t mirrored[kPanels] = {};
  ForEachBlock(b, [&](int row, int column) { mirrored[column] |= 1U << row; });
  Block own;
  Block other;
  Block transposed;
  for (int i = 0; i < kPanels; ++i) {
    uint32_t columns = either ? a.ColumnsOf(i) | mirrored[i] : a.ColumnsOf(i) & mirrored[i];
    while (columns != 0) {
      const int j = std::countr_zero(columns);
      columns &= columns - 1;
      // These lie too far apart to be foreseen.
      if (columns != 0) b.Prefetch(std::countr_zero(columns), i);
      a.ReadAny(i, j, own);
      b.ReadAny(j, i, other);
      TransposeBlock(other, transposed);
      if (!visit(own, transposed)) return false;
    }
  }
  return true;
}

QUADMUL_FOR_EACH_ISA
void AddMagnitudes(const Block& block, double* __restrict sums) {
  for (const WideStrip& column : block.columns) {
#pragma omp simd
    for (int i = 0; i < kBlockEdge; ++i) sums[i] += std::abs(column.entries[i]);
  }
}

QUADMUL_FOR_EACH_ISA
int64_t CountDifferences(const Block& a, const Block& b, double sign) {
  const double* x = a.columns->entries;
  const double* y = b.columns->entries;
  int64_t count = 0;
#pragma omp simd reduction(+ : count)
  for (int i = 0; i < kBlockEntries; ++i) count += x[i] != sign * y[i];
  return count;
}

}  // namespace

TileColumn DiagonalOfTile(TileView tile) {
  TileColumn diagonal{};
  for (int row = 0; row < kPanels; ++row) {
    if (!tile.Has(row, row)) continue;
    Block block;
    tile.Read(row, row, block);
    for (int i = 0; i < kBlockEdge; ++i) diagonal[row * kBlockEdge + i] = block.At(i, i);
  }
  return diagonal;
}

TileColumn RowSumsOfTile(TileView tile, bool without_diagonal) {
  TileColumn sums{};
  ForEachBlock(tile, [&](int row, int column) {
    Block block;
    tile.Read(row, column, block);
    for (int i = 0; without_diagonal && row == column && i < kBlockEdge; ++i) block.At(i, i) = 0;
    AddMagnitudes(block, &sums[size_t{kBlockEdge} * row]);
  });
  return sums;
}

double DistanceOfTiles(TileView a, TileView b) {
  std::vector<double> norms;
  const auto either = [&](int row) { return a.ColumnsOf(row) | b.ColumnsOf(row); };
  ForEachBlock(either, [&](int row, int column) {
    Block difference;
    a.ReadAny(row, column, difference);
    if (b.Has(row, column)) b.AddTo(row, column, -1, difference);
    norms.push_back(NormOfBlock(difference));
  });
  return NormOf(norms);
}

double DistanceFromTranspose(TileView a, TileView b, double sign) {
  std::vector<double> norms;
  ForEachMirrored(a, b, /*either=*/true, [&](Block& own, const Block& other) {
    AddScaled(-sign, other, own);
    norms.push_back(NormOfBlock(own));
    return true;
  });
  return NormOf(norms);
}

bool AreTransposes(TileView a, TileView b, double sign) {
  return ForEachMirrored(a, b, /*either=*/true, [&](const Block& own, const Block& other) {
    return CountDifferences(own, other, sign) == 0;
  });
}

double TraceOfProduct(TileView a, TileView b) {
  long double sum = 0;
  ForEachMirrored(a, b, /*either=*/false, [&](const Block& own, const Block& other) {
    sum += DotProduct(own, other);
    return true;
  });
  return static_cast<double>(sum);
}

double DotProductOfTiles(TileView a, TileView transposed) {
  long double sum = 0;
  const auto both = [&](int row) { return a.ColumnsOf(row) & transposed.ColumnsOf(row); };
  ForEachBlock(both, [&](int row, int column) {
    Block x;
    Block y;
    a.Read(row, column, x);
    transposed.Read(row, column, y);
    sum += DotProduct(x, y);
  });
  return static_cast<double>(sum);
}

uint64_t EntriesOfEither(TileView a, TileView b) {
  uint64_t count = 0;
  const auto either = [&](int row) { return a.ColumnsOf(row) | b.ColumnsOf(row); };
  ForEachBlock(either, [&](int row, int column) {
    Block x;
    Block y;
    a.ReadAny(row, column, x);
    b.ReadAny(row, column, y);
    for (int j = 0; j < kBlockEdge; ++j) {
      for (int i = 0; i < kBlockEdge; ++i) count += (x.At(i, j) != 0) | (y.At(i, j) != 0);
    }
  });
  return count;
}

}  // namespace quadmul
