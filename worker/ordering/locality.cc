#include "worker/ordering/locality.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "worker/kernel/block.h"
#include "worker/ordering/bisection.h"

namespace quadmul {
namespace {

constexpr uint32_t kPartSize = 64;
constexpr uint32_t kNone = UINT32_MAX;

struct Clusters {
  std::vector<uint32_t> of_vertex;
  std::vector<uint32_t> sizes;
};

// Joins vertices along their heaviest links into clusters no larger than a block.
Clusters FindClusters(const Graph& graph) {
  constexpr size_t kLinksPerVertex = 3;
  std::vector<Graph::Edge> edges;
  Graph::Link heaviest[kLinksPerVertex];
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    const auto end = std::ranges::partial_sort_copy(graph.LinksOf(vertex), heaviest, std::greater(),
                                                    &Graph::Link::weight, &Graph::Link::weight);
    for (auto* link = heaviest; link != end.out; ++link) {
      edges.push_back({vertex, link->vertex, link->weight});
    }
  }
  std::ranges::stable_sort(edges, std::greater(), &Graph::Edge::weight);
  std::vector<uint32_t> parents(graph.size());
  std::iota(parents.begin(), parents.end(), 0);
  std::vector<uint32_t> sizes(graph.size(), 1);
  const auto root_of = [&](uint32_t vertex) {
    while (parents[vertex] != vertex) vertex = parents[vertex];
    return vertex;
  };
  for (const Graph::Edge& edge : edges) {
    const uint32_t from = root_of(edge.from);
    const uint32_t to = root_of(edge.to);
    if (from == to || sizes[from] + sizes[to] > kBlockEdge) continue;
    parents[from] = to;
    sizes[to] += sizes[from];
  }
  Clusters clusters{std::vector(graph.size(), kNone), {}};
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    const uint32_t root = root_of(vertex);
    if (clusters.of_vertex[root] == kNone) {
      clusters.of_vertex[root] = clusters.sizes.size();
      clusters.sizes.push_back(sizes[root]);
    }
    clusters.of_vertex[vertex] = clusters.of_vertex[root];
  }
  return clusters;
}

std::vector<uint32_t> PartitionClusters(const Graph& graph, const Clusters& clusters,
                                        uint32_t parts, const BeforeCut& before_cut) {
  const Graph of_clusters = graph.Contract(clusters.of_vertex, clusters.sizes.size());
  before_cut(of_clusters);
  return Partition(of_clusters, clusters.sizes, parts);
}

// Fills one block after another with the free vertices that are most tightly linked to it.
class BlockGrower {
 public:
  explicit BlockGrower(const Graph& graph) : graph_(graph), vertices_(graph.size()) {
    for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
      for (const Graph::Link link : graph.LinksOf(vertex)) vertices_[vertex].total += link.weight;
      vertices_[vertex].free = vertices_[vertex].total;
    }
  }

  // Places all of `part`, and perhaps some of its neighbours.
  void Exhaust(std::span<const uint32_t> part) {
    while (true) {
      // A vertex whose neighbours are mostly gone must go soon, or it ends among strangers.
      uint32_t next = Best(part, [](const Vertex& v) { return 1 - v.free / v.total; });
      if (next == kNone) return;
      for (; next != kNone;
           next = Best(touched_, [](const Vertex& v) { return v.pull / (v.pull + v.free); })) {
        Place(next);
      }
    }
  }
  std::vector<uint32_t> order;

 private:
  struct Vertex {
    float total = 1e-6F;  // The weight of its links,
    float free = 0;       // of those to vertices not yet placed,
    float pull = 0;       // and of those to the block that is being filled.
    bool placed = false;
  };

  template <typename Score>
  uint32_t Best(std::span<const uint32_t> candidates, const Score& score) const {
    uint32_t best = kNone;
    float best_score = -INFINITY;
    for (uint32_t candidate : candidates) {
      const Vertex& vertex = vertices_[candidate];
      if (vertex.placed || (best != kNone && score(vertex) <= best_score)) continue;
      best = candidate;
      best_score = score(vertex);
    }
    return best;
  }

  void Place(uint32_t vertex) {
    order.push_back(vertex);
    vertices_[vertex].placed = true;
    for (const Graph::Link link : graph_.LinksOf(vertex)) {
      Vertex& neighbour = vertices_[link.vertex];
      if (neighbour.placed) continue;
      if (neighbour.pull == 0) touched_.push_back(link.vertex);
      neighbour.pull += link.weight;
      neighbour.free = std::max(neighbour.free - link.weight, 0.0F);
    }
    if (order.size() % kBlockEdge != 0) return;
    for (uint32_t touched : touched_) vertices_[touched].pull = 0;
    touched_.clear();
  }

  const Graph& graph_;
  std::vector<Vertex> vertices_;
  std::vector<uint32_t> touched_;
};

// Moves whole blocks so that tiles are compact too. A last block that is not full stays last.
std::vector<uint32_t> NestBlocks(const Graph& graph, std::vector<uint32_t> order,
                                 const std::stop_token& stop, const BeforeCut& before_cut) {
  const uint32_t blocks = graph.size() / kBlockEdge;
  if (blocks == 0) return order;
  std::vector<uint32_t> block_of(graph.size());
  for (uint32_t place = 0; place < graph.size(); ++place) {
    block_of[order[place]] = std::min(place / kBlockEdge, blocks - 1);
  }
  const std::vector<uint32_t> grown = order;
  const Graph of_blocks = graph.Contract(block_of, blocks);
  before_cut(of_blocks);
  auto next = order.begin();
  for (uint32_t block : NestedOrder(of_blocks, stop)) {
    next = std::copy_n(&grown[block * kBlockEdge], kBlockEdge, next);
  }
  return order;
}

}  // namespace

std::vector<uint32_t> LocalityOrder(const Graph& graph, const std::stop_token& stop,
                                    const BeforeCut& before_cut) {
  const Clusters clusters = FindClusters(graph);
  if (stop.stop_requested()) return {};
  const uint32_t part_count = std::max(graph.size() / kPartSize, 1U);
  const std::vector<uint32_t> part_of = PartitionClusters(graph, clusters, part_count, before_cut);
  std::vector<std::vector<uint32_t>> parts(part_count);
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    parts[part_of[clusters.of_vertex[vertex]]].push_back(vertex);
  }
  BlockGrower grower(graph);
  for (const auto& part : parts) {
    if (stop.stop_requested()) return {};
    grower.Exhaust(part);
  }
  return NestBlocks(graph, grower.order, stop, before_cut);
}

}  // namespace quadmul
