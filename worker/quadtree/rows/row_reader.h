#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"
#include "worker/quadtree/rows/rows.h"

namespace quadmul {

// Reads the rows of this rank's home, with the caller's indices, sorted columns and no zeros. Those
// of a complex matrix are interleaved; see complex_rows.h.
class RowReader {
 public:
  // Collective. Copies the tiles of those rows that lie on other ranks.
  RowReader(Context& context, const Matrix& matrix);

  struct TileRow {
    // For each part, by column.
    std::map<uint32_t, TileView> tiles[2];
    uint64_t entries = 0;
  };
  const std::map<uint32_t, TileRow>& tile_rows() const { return tile_rows_; }
  const Order& row_order() const { return row_order_; }

  // Appends the row at `place`.
  void Read(uint32_t place, int thread, Rows& rows);

 private:
  struct Scratch {
    std::vector<uint64_t> present;
    std::vector<double> values;
    Rows parts[2];
  };

  void Collect(Context& context, const Frame& frame, const Matrix& matrix, int part);
  // Appends the columns and values alone.
  void ReadPart(uint32_t place, int part, Scratch& scratch, Rows& rows) const;
  void Unpermute(std::span<uint32_t> columns, std::span<double> values, Scratch& scratch) const;

  const bool complex_;
  const uint64_t columns_;
  const Order row_order_;
  const Order column_order_;
  // For the scratch, and for the index of the tiles.
  const Arena::Charge charge_;
  std::vector<Scratch> scratch_;
  std::vector<Arena::Buffer> copies_;
  std::map<uint32_t, TileRow> tile_rows_;
};

}  // namespace quadmul
