#include "worker/tile/tile_maps.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace quadmul {
namespace {

// A double's leading bits rise with its logarithm. Without these, there are 16 bins to an octave.
constexpr int kFineBits = 48;
// All entries of a tile from below these bins have less than a hundredth of the budget's norm.
constexpr int kBins = 16 * 16;

// The magnitude below which the entries have a norm of at most `budget`.
double ThresholdFor(TileView tile, double budget) {
  const int64_t lowest =
      std::max<int64_t>((std::bit_cast<int64_t>(budget) >> kFineBits) - kBins, 0);
  // The last bin has what is over the budget by itself, or nearly.
  double squares[kBins + 1] = {};
  ForEachBlock(tile, [&](int row, int column) {
    Block block;
    tile.Read(row, column, block);
    for (const WideStrip& strip : block.columns) {
      for (const double entry : strip.entries) {
        if (entry == 0) continue;
        const int64_t bin = (std::bit_cast<int64_t>(std::abs(entry)) >> kFineBits) - lowest;
        squares[std::clamp<int64_t>(bin, 0, kBins)] += (entry / budget) * (entry / budget);
      }
    }
  });
  int bin = 0;
  for (double sum = 0; bin < kBins && (sum += squares[bin]) <= 1;) ++bin;
  return bin == 0 ? 0 : std::bit_cast<double>((lowest + bin) << kFineBits);
}

}  // namespace

void WriteModuli(TileView real, TileView imaginary, bool real_diagonal, TileWriter& writer) {
  const auto either = [&](int row) { return real.ColumnsOf(row) | imaginary.ColumnsOf(row); };
  ForEachBlock(either, [&](int row, int column) {
    Block x;
    Block y;
    real.ReadAny(row, column, x);
    imaginary.ReadAny(row, column, y);
    for (int j = 0; j < kBlockEdge; ++j) {
      for (int i = 0; i < kBlockEdge; ++i) {
        if (real_diagonal && row == column && i == j) continue;
        x.At(i, j) = Modulus({x.At(i, j), y.At(i, j)});
      }
    }
    writer.Add(row, column, x);
  });
}

void WriteDiagonal(TileView tile, TileWriter& writer) {
  for (int row = 0; row < kPanels; ++row) {
    if (!tile.Has(row, row)) continue;
    Block block;
    Block diagonal{};
    tile.Read(row, row, block);
    for (int i = 0; i < kBlockEdge; ++i) diagonal.At(i, i) = block.At(i, i);
    writer.Add(row, row, diagonal);
  }
}

void WriteUpperHalf(TileView tile, TileWriter& writer) {
  ForEachBlock(tile, [&](int row, int column) {
    if (column < row) return;
    Block block;
    tile.Read(row, column, block);
    if (column == row) ScaleBlock(0.5, block);
    writer.Add(row, column, block);
  });
}

double WriteTruncated(TileView tile, double budget, TileWriter& writer) {
  const double threshold = budget > 0 ? ThresholdFor(tile, budget) : 0;
  std::vector<double> norms;
  ForEachBlock(tile, [&](int row, int column) {
    Block block;
    Block dropped;
    tile.Read(row, column, block);
    for (int j = 0; j < kBlockEdge; ++j) {
      for (int i = 0; i < kBlockEdge; ++i) {
        dropped.At(i, j) = std::abs(block.At(i, j)) < threshold ? block.At(i, j) : 0;
        block.At(i, j) -= dropped.At(i, j);
      }
    }
    norms.push_back(NormOfBlock(dropped));
    if (writer.writing().mirror != Mirror::kWithin || column <= row) writer.Add(row, column, block);
  });
  return NormOf(norms);
}

}  // namespace quadmul
