#include "worker/ordering/bisection.h"

#include <metis.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "common/error.h"

namespace quadmul {
namespace {

constexpr size_t kShortestRun = 8;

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

  // Null `sizes` or `shares` are all equal.
  std::vector<idx_t> Cut(idx_t parts, idx_t* sizes, real_t* shares, idx_t slack_per_mille) {
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_SEED] = 1;
    options[METIS_OPTION_UFACTOR] = slack_per_mille;
    auto vertices = static_cast<idx_t>(starts_.size() - 1);
    std::vector<idx_t> part_of(vertices);
    idx_t constraints = 1;
    idx_t cut = 0;
    if (METIS_PartGraphRecursive(&vertices, &constraints, starts_.data(), neighbours_.data(), sizes,
                                 nullptr, weights_.data(), &parts, shares, nullptr, options, &cut,
                                 part_of.data()) != METIS_OK) {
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

// Orders `run`, which starts at place `first`, and keeps `places` true.
void Nest(const Graph& graph, std::span<uint32_t> run, uint32_t first, std::span<uint32_t> places,
          const std::stop_token& stop) {
  if (run.size() <= kShortestRun || stop.stop_requested()) return;
  const size_t front = std::bit_floor(run.size() - 1);
  const real_t share = static_cast<real_t>(front) / static_cast<real_t>(run.size());
  real_t shares[] = {share, 1 - share};
  MetisGraph metis(graph, run, places, first);
  const std::vector<idx_t> part_of = metis.Cut(2, nullptr, shares, 10);
  // METIS only comes near the sizes. Those that cross to make them exact lean that way already.
  std::vector<std::pair<double, uint32_t>> ranked;
  for (size_t i = 0; i < run.size(); ++i) {
    ranked.emplace_back(part_of[i] + metis.Leaning(i, part_of), run[i]);
  }
  std::ranges::sort(ranked);
  for (size_t i = 0; i < run.size(); ++i) {
    run[i] = ranked[i].second;
    places[run[i]] = first + i;
  }
  Nest(graph, run.first(front), first, places, stop);
  Nest(graph, run.subspan(front), first + front, places, stop);
}

std::vector<uint32_t> AllVertices(const Graph& graph) {
  std::vector<uint32_t> vertices(graph.size());
  std::iota(vertices.begin(), vertices.end(), 0);
  return vertices;
}

}  // namespace

std::vector<uint32_t> Partition(const Graph& graph, std::span<const uint32_t> sizes,
                                uint32_t parts) {
  if (parts < 2) return std::vector<uint32_t>(graph.size());
  const std::vector<uint32_t> all = AllVertices(graph);
  std::vector<idx_t> weights(sizes.begin(), sizes.end());
  const std::vector<idx_t> part_of =
      MetisGraph(graph, all, all, 0).Cut(static_cast<idx_t>(parts), weights.data(), nullptr, 50);
  return {part_of.begin(), part_of.end()};
}

std::vector<uint32_t> NestedOrder(const Graph& graph, const std::stop_token& stop) {
  std::vector<uint32_t> order = AllVertices(graph);
  std::vector<uint32_t> places = order;
  Nest(graph, order, 0, places, stop);
  return order;
}

}  // namespace quadmul
