#include "worker/quadtree/matrix/placement.h"

#include <algorithm>
#include <map>

namespace quadmul {

Placement::Placement(int ranks, uint32_t tile_rows, std::span<const Load> loads)
    : starts_(ranks + 1, tile_rows) {
  std::map<uint32_t, double> weights;
  double total = 0;
  for (const Load& load : loads) {
    weights[load.tile_row] += load.weight;
    total += load.weight;
  }
  starts_[0] = 0;
  int rank = 0;
  double before = 0;
  for (const auto& [row, weight] : weights) {
    // A row goes to the rank in whose share its middle falls.
    while (before > 0 && rank + 1 < ranks && (before + weight / 2) * ranks >= total * (rank + 1)) {
      starts_[++rank] = row;
    }
    before += weight;
  }
}

Placement::Placement(int ranks, uint32_t tile_rows) {
  for (int rank = 0; rank <= ranks; ++rank) {
    starts_.push_back((uint64_t{tile_rows} * rank + ranks - 1) / ranks);
  }
}

Placement Placement::Doubled(uint32_t tile_rows) const {
  Placement doubled = *this;
  for (uint32_t& start : doubled.starts_) start = std::min(2 * start, tile_rows);
  return doubled;
}

int Placement::HomeOf(uint32_t tile_row) const {
  return static_cast<int>(std::ranges::upper_bound(starts_, tile_row) - starts_.begin()) - 1;
}

double Placement::PositionOf(uint32_t first, uint32_t last) const {
  const double middle = (first + last) / 2.0;
  const int home = HomeOf(static_cast<uint32_t>(middle));
  return home + (middle - begin(home)) / (end(home) - begin(home));
}

}  // namespace quadmul
