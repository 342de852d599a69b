#include "worker/ordering/graph.h"

#include <numeric>

namespace quadmul {

Graph::Graph(uint32_t vertices, std::span<const Edge> edges)
    : starts_(vertices + 1), links_(2 * edges.size()) {
  for (const Edge& edge : edges) {
    ++starts_[edge.from];
    ++starts_[edge.to];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Edge& edge : edges) {
    links_[--starts_[edge.from]] = {edge.to, edge.weight};
    links_[--starts_[edge.to]] = {edge.from, edge.weight};
  }
  // Joins repeated links in place. seen[v] is one past the last place of a link to v.
  std::vector<size_t> seen(vertices);
  size_t size = 0;
  for (uint32_t vertex = 0; vertex < vertices; ++vertex) {
    const size_t start = size;
    for (const Link link : LinksOf(vertex)) {
      if (seen[link.vertex] > start) {
        links_[seen[link.vertex] - 1].weight += link.weight;
      } else {
        links_[size] = link;
        seen[link.vertex] = ++size;
      }
    }
    starts_[vertex] = start;
  }
  starts_.back() = size;
  links_.resize(size);
}

Graph Graph::Contract(std::span<const uint32_t> groups, uint32_t count) const {
  std::vector<Edge> edges;
  for (uint32_t vertex = 0; vertex < size(); ++vertex) {
    for (const Link link : LinksOf(vertex)) {
      if (groups[vertex] < groups[link.vertex]) {
        edges.push_back({groups[vertex], groups[link.vertex], link.weight});
      }
    }
  }
  return {count, edges};
}

}  // namespace quadmul
