#include "worker/quadtree/product/pruned.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "worker/runtime/pacer.h"

namespace quadmul {

// A(i,k) is not multiplied by the smallest few tiles of B's row k. Those lie side by side, so the
// products that are lost have a norm of at most ‖A(i,k)‖ times the norm of all of them.
std::map<uint32_t, long double> PrunedByRow(Runtime& runtime, const Quadtree& a, const Quadtree& b,
                                            SkipRule prune) {
  if (prune.KeepsAll() || a.tiles().empty()) return {};
  const double least_of_a = std::ranges::min(a.tiles(), {}, &TileRef::norm).norm;
  std::vector<std::pair<uint32_t, double>> small;  // The row and the norm.
  for (const TileRef& tile : b.tiles()) {
    if (prune.Skips(least_of_a, tile.norm)) small.emplace_back(tile.row, tile.norm);
  }
  std::ranges::sort(small);
  // The norm of each with the smaller ones of its row.
  std::vector<double> together(small.size());
  for (size_t i = 0; i < small.size(); ++i) {
    const bool first = i == 0 || small[i - 1].first != small[i].first;
    together[i] = first ? small[i].second : std::hypot(together[i - 1], small[i].second);
  }

  std::map<uint32_t, long double> errors;
  Pacer pacer(runtime);
  for (const TileRef& tile : a.tiles()) {
    pacer.Step();
    const std::pair least_kept(tile.column, prune.LeastPartner(tile.norm));
    const size_t end = std::ranges::lower_bound(small, least_kept) - small.begin();
    if (end == 0 || small[end - 1].first != tile.column) continue;
    errors[tile.row] += static_cast<long double>(tile.norm) * together[end - 1];
  }
  return errors;
}

}  // namespace quadmul
