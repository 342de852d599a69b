#include "worker/tile/accumulator.h"

#include <algorithm>
#include <vector>

namespace quadmul {

void Accumulator::Clear() {
  count_ = 0;
  std::ranges::fill(masks_, 0);
}

void Accumulator::Multiply(double factor) {
  if (factor == 1) return;
  for (int slot = 0; slot < count_; ++slot) ScaleBlock(factor, blocks_[slot]);
}

void Accumulator::Add(double factor, TileView tile) {
  for (int index = 0; index < tile.shape.count(); ++index) {
    const int cell = tile.shape.cells[index];
    const auto [base, sum] = Open(cell / kGridEdge, cell % kGridEdge);
    tile.PrefetchAhead(index);
    AddScaled(*base, factor, tile.block(index), *sum);
  }
}

void Accumulator::MirrorUpper(bool skew) {
  const double sign = skew ? -1 : 1;
  for (int i = 0; i < kGridEdge; ++i) {
    ForEachBit(masks_[i], [&](int j) {
      if (j < i && (masks_[j] >> i & 1) == 0) At(i, j) = Block{};
      if (j < i) return;
      Reach(j, uint64_t{1} << i);
      if (j > i) {
        TransposeBlock(At(i, j), At(j, i));
        if (skew) ScaleBlock(sign, At(j, i));
        return;
      }
      double* entries = At(i, i).entries;
      for (int row = 0; row < kBlockEdge; ++row) {
        if (skew) entries[row * kBlockEdge + row] = 0;
        for (int column = row + 1; column < kBlockEdge; ++column) {
          entries[column * kBlockEdge + row] = sign * entries[row * kBlockEdge + column];
        }
      }
    });
  }
}

double Accumulator::Norm() const {
  std::vector<double> norms(count_);
  for (int slot = 0; slot < count_; ++slot) norms[slot] = NormOfBlock(blocks_[slot]);
  return NormOf(norms);
}

}  // namespace quadmul
