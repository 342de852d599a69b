#include "worker/ordering/bisection.h"

#include <metis.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>

#include "common/error.h"

namespace quadmul {
namespace {

// So few vertices fit in a cache in any order.
constexpr size_t kShortestStretch = 8;
// How uneven METIS may make a cut. What it leaves over has to cross afterwards.
constexpr idx_t kSlackPerMille = 10;

// Some vertices of a graph and the links among them, as METIS takes them.
class MetisGraph {
 public:
  // places[v] − first is the index of v in `vertices`, and lies outside it for any other vertex.
  MetisGraph(const Graph& graph, std::span<const uint32_t> vertices,
             std::span<const uint32_t> places, uint32_t first) {
    double total = 0;
    for (uint32_t vertex : vertices) {
      for (const Graph::Link link : graph.LinksOf(vertex)) total += link.weight;
    }
    // METIS sums whole weights in 32 bits.
    const double scale = std::min(100.0, 5e8 / std::max(total, 1.0));
    for (uint32_t vertex : vertices) {
      for (const Graph::Link link : graph.LinksOf(vertex)) {
        if (places[link.vertex] - first >= vertices.size()) continue;
        neighbours_.push_back(static_cast<idx_t>(places[link.vertex] - first));
        weights_.push_back(1 + static_cast<idx_t>(link.weight * scale));
      }
      starts_.push_back(static_cast<idx_t>(neighbours_.size()));
    }
  }

  // The part of each vertex, 0 or 1. Part 0 gets about this share of them.
  std::vector<idx_t> Cut(real_t share) {
    idx_t parts = 2;
    real_t shares[] = {share, 1 - share};
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = 1;
    options[METIS_OPTION_UFACTOR] = kSlackPerMille;
    auto vertices = static_cast<idx_t>(starts_.size() - 1);
    std::vector<idx_t> part_of(vertices);
    idx_t constraints = 1;
    idx_t cut = 0;
    if (METIS_PartGraphRecursive(&vertices, &constraints, starts_.data(), neighbours_.data(),
                                 nullptr, nullptr, weights_.data(), &parts, shares, nullptr,
                                 options, &cut, part_of.data()) != METIS_OK) {
      throw Error(Code::kResourceExhausted, "METIS could not order the matrix; try --reorder off");
    }
    return part_of;
  }

  // The share of a vertex's links that lead to part 1.
  double Leaning(size_t vertex, std::span<const idx_t> part_of) const {
    double sums[2] = {1, 1};
    for (idx_t link = starts_[vertex]; link < starts_[vertex + 1]; ++link) {
      sums[part_of[neighbours_[link]]] += weights_[link];
    }
    return sums[1] / (sums[0] + sums[1]);
  }

 private:
  std::vector<idx_t> starts_{0};
  std::vector<idx_t> neighbours_;
  std::vector<idx_t> weights_;
};

// Orders `stretch`, which starts at place `first`, and keeps `places` true.
void Nest(const Graph& graph, std::span<uint32_t> stretch, uint32_t first,
          std::span<uint32_t> places, const std::stop_token& stop) {
  if (stretch.size() <= kShortestStretch || stop.stop_requested()) return;
  const size_t front = std::bit_floor(stretch.size() - 1);
  const real_t share = static_cast<real_t>(front) / static_cast<real_t>(stretch.size());
  MetisGraph metis(graph, stretch, places, first);
  const std::vector<idx_t> part_of = metis.Cut(share);
  // METIS only comes near the sizes. Those that cross to make them exact lean that way already.
  std::vector<std::pair<double, uint32_t>> ranked;
  for (size_t i = 0; i < stretch.size(); ++i) {
    ranked.emplace_back(part_of[i] + metis.Leaning(i, part_of), stretch[i]);
  }
  std::ranges::sort(ranked);
  for (size_t i = 0; i < stretch.size(); ++i) {
    stretch[i] = ranked[i].second;
    places[stretch[i]] = first + i;
  }
  Nest(graph, stretch.first(front), first, places, stop);
  Nest(graph, stretch.subspan(front), first + front, places, stop);
}

}  // namespace

std::vector<uint32_t> NestedOrder(const Graph& graph, const std::stop_token& stop) {
  std::vector<uint32_t> order(graph.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<uint32_t> places = order;
  Nest(graph, order, 0, places, stop);
  return order;
}

}  // namespace quadmul
