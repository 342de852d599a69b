#include "worker/tile/square_table.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

namespace quadmul {
namespace {

double NormOfQuarter(const Block& block, int first_row, int first_column) {
  double entries[kHalfEdge][kHalfEdge];
  for (int j = 0; j < kHalfEdge; ++j) {
    std::copy_n(block.columns[first_column + j].entries + first_row, kHalfEdge, entries[j]);
  }
  return NormOf({&entries[0][0], size_t{kHalfEdge} * kHalfEdge});
}

}  // namespace

void WriteSquareTable(TileView tile, int edge, bool right,
                      const std::function<std::byte*(size_t bytes)>& allocate) {
  // Long doubles have the range for the square of any double.
  long double squares[kMostSquares][kMostSquares];
  uint64_t present[kMostSquares] = {};
  ForEachBlock(tile, [&](int row, int column) {
    Block block;
    tile.Read(row, column, block);
    for (const int i : {0, kHalfEdge}) {
      for (const int j : {0, kHalfEdge}) {
        const long double norm = NormOfQuarter(block, i, j);
        if (norm == 0) continue;
        int line = (row * kBlockEdge + i) / edge;
        int place = (column * kBlockEdge + j) / edge;
        if (right) std::swap(line, place);
        const bool is_new = (present[line] >> place & 1) == 0;
        squares[line][place] = norm * norm + (is_new ? 0 : squares[line][place]);
        present[line] |= uint64_t{1} << place;
      }
    }
  });

  SquareTable table{};
  for (int line = 0; line < kMostSquares; ++line) {
    table.starts[line + 1] = table.starts[line] + std::popcount(present[line]);
  }
  const size_t count = table.starts[kMostSquares];
  std::byte* shape = allocate(tile.shape->bytes() + sizeof(table) + count * (sizeof(double) + 1));
  std::memcpy(shape, tile.shape, tile.shape->bytes());
  const auto* written = new (shape + tile.shape->bytes()) SquareTable(table);
  auto* norms = const_cast<double*>(written->norms());
  auto* places = const_cast<uint8_t*>(written->places());
  for (int line = 0; line < kMostSquares; ++line) {
    ForEachBit(present[line], [&](int place) {
      *norms++ = static_cast<double>(std::sqrt(squares[line][place]));
      *places++ = place;
    });
  }
}

}  // namespace quadmul
