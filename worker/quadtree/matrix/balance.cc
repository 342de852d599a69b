#include "worker/quadtree/matrix/balance.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "worker/runtime/collectives.h"

namespace quadmul {
namespace {

// One load for each row, in rising order.
std::vector<Placement::Load> ByRow(std::vector<Placement::Load> loads) {
  std::ranges::sort(loads, {}, &Placement::Load::tile_row);
  std::vector<Placement::Load> rows;
  for (const Placement::Load& load : loads) {
    if (rows.empty() || rows.back().tile_row != load.tile_row) rows.push_back({load.tile_row, 0});
    rows.back().weight += load.weight;
  }
  return rows;
}

}  // namespace

// Each rank adds up the loads of an equal share of the rows. It then joins the rows that will have
// the same home, which leaves about two loads a rank for all to see.
Placement Balance(Runtime& runtime, uint32_t tile_rows, std::vector<Placement::Load> loads) {
  const Placement even(runtime.size(), tile_rows);
  if (runtime.size() == 1) return {1, tile_rows};
  loads = ByRow(Route(runtime, ByRow(std::move(loads)),
                      [&](const Placement::Load& load) { return even.HomeOf(load.tile_row); }));
  double own = 0;
  for (const Placement::Load& load : loads) own += load.weight;
  const std::vector<double> weights = runtime.Concatenate(std::vector{own});
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  double before = std::accumulate(weights.begin(), weights.begin() + runtime.rank(), 0.0);

  std::vector<Placement::Load> joined;
  int last_home = -1;
  for (const auto& [row, weight] : loads) {
    const int home =
        before > 0 ? static_cast<int>((before + weight / 2) * runtime.size() / total) : 0;
    if (std::exchange(last_home, home) != home) joined.push_back({row, 0});
    joined.back().weight += weight;
    before += weight;
  }
  return {runtime.size(), tile_rows, runtime.Concatenate(std::move(joined))};
}

}  // namespace quadmul
