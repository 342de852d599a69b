#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace quadmul {

// Gives each rank a run of tile rows, its home. The tasks for a tile start at its home, and the
// tile stays on whichever rank computed it. In a locality order, a run of rows is a compact part of
// the system and has few neighbours. No result depends on a placement.
class Placement {
 public:
  struct Load {
    uint32_t tile_row;
    double weight;
  };

  // Evens out the weights of `loads`, which may come in any order. Other rows weigh nothing.
  Placement(int ranks, uint32_t tile_rows, std::span<const Load> loads);
  // Gives all rows the same weight.
  Placement(int ranks, uint32_t tile_rows);

  // For a matrix with two rows in place of each, and `tile_rows` in all.
  Placement Doubled(uint32_t tile_rows) const;

  uint32_t begin(int rank) const { return starts_[rank]; }
  uint32_t end(int rank) const { return starts_[rank + 1]; }
  int HomeOf(uint32_t tile_row) const;
  // Where the middle of the tile rows [first, last) lies, with rank r covering [r, r + 1).
  double PositionOf(uint32_t first, uint32_t last) const;

  bool operator==(const Placement&) const = default;

 private:
  std::vector<uint32_t> starts_;
};

}  // namespace quadmul
