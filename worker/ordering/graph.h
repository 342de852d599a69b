#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace quadmul {

// An undirected graph with positive weights and no loops.
class Graph {
 public:
  struct Edge {
    uint32_t from;
    uint32_t to;
    float weight;
  };
  struct Link {
    uint32_t vertex;
    float weight;
  };

  // Edges between the same two vertices, in either direction, add up.
  Graph(uint32_t vertices, std::span<const Edge> edges);

  uint32_t size() const { return starts_.size() - 1; }
  size_t links() const { return links_.size(); }
  std::span<const Link> LinksOf(uint32_t vertex) const {
    return {links_.data() + starts_[vertex], links_.data() + starts_[vertex + 1]};
  }
  // The graph of `count` groups, in which vertex v belongs to group groups[v].
  Graph Contract(std::span<const uint32_t> groups, uint32_t count) const;

 private:
  std::vector<size_t> starts_;
  std::vector<Link> links_;
};

}  // namespace quadmul
