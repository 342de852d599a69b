#include "worker/ordering/growth.h"

#include <algorithm>
#include <optional>
#include <queue>
#include <utility>

#include "worker/ordering/run.h"

namespace quadmul {
namespace {

// A search for the nearest free vertex gives up after so many links, which in water span several
// molecules. Without a limit, each leaf of a star would go through all the others.
constexpr int kMostLinksToFollow = 4096;

class RunGrower {
 public:
  explicit RunGrower(const Graph& graph) : graph_(graph), vertices_(graph.size()) {
    for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
      for (const Graph::Link link : graph.LinksOf(vertex)) vertices_[vertex].total += link.weight;
      vertices_[vertex].free = vertices_[vertex].total;
    }
  }

  std::vector<uint32_t> Grow(const std::stop_token& stop) && {
    while (order_.size() < graph_.size() && !stop.stop_requested()) {
      std::optional<uint32_t> next = MostPulled();
      if (!next) next = NearestFree();
      Place(next ? *next : MostEnclosed());
      if (order_.size() % kRunLength == 0) CloseRun();
    }
    return std::move(order_);
  }

 private:
  struct Vertex {
    float total = 0;  // The weight of its links,
    float free = 0;   // of those to vertices not yet placed,
    float pull = 0;   // and of those to the run that is being filled.
    uint32_t last_search = 0;
    bool placed = false;
  };

  // The neighbour of the run that has the least to gain from any later one.
  std::optional<uint32_t> MostPulled() const {
    std::optional<uint32_t> best;
    float best_share = 0;
    for (uint32_t candidate : touched_) {
      const Vertex& vertex = vertices_[candidate];
      const float share = vertex.pull / (vertex.pull + vertex.free);
      if (vertex.placed || share <= best_share) continue;
      best = candidate;
      best_share = share;
    }
    return best;
  }

  // For a run that has used up a pocket. Rows from afar would give it tiles in two places.
  std::optional<uint32_t> NearestFree() {
    if (order_.size() % kRunLength == 0) return {};
    const uint32_t search = order_.size();
    std::vector<uint32_t> reached{order_.back()};
    int links = 0;
    for (size_t next = 0; next < reached.size(); ++next) {
      for (const Graph::Link link : graph_.LinksOf(reached[next])) {
        Vertex& vertex = vertices_[link.vertex];
        if (!vertex.placed) return link.vertex;
        if (++links == kMostLinksToFollow) return {};
        if (std::exchange(vertex.last_search, search) != search) reached.push_back(link.vertex);
      }
    }
    return {};
  }

  // A vertex whose neighbours are mostly gone must go soon, or it ends among strangers.
  uint32_t MostEnclosed() {
    for (; !front_.empty(); front_.pop()) {
      if (!vertices_[front_.top().second].placed) return front_.top().second;
    }
    while (vertices_[first_free_].placed) ++first_free_;
    return first_free_;
  }

  void Place(uint32_t vertex) {
    order_.push_back(vertex);
    vertices_[vertex].placed = true;
    for (const Graph::Link link : graph_.LinksOf(vertex)) {
      Vertex& neighbour = vertices_[link.vertex];
      if (neighbour.placed) continue;
      if (neighbour.pull == 0) touched_.push_back(link.vertex);
      neighbour.pull += link.weight;
      neighbour.free = std::max(neighbour.free - link.weight, 0.0F);
    }
  }

  void CloseRun() {
    for (uint32_t touched : touched_) {
      Vertex& vertex = vertices_[touched];
      vertex.pull = 0;
      if (!vertex.placed) front_.emplace(1 - vertex.free / vertex.total, touched);
    }
    touched_.clear();
  }

  const Graph& graph_;
  std::vector<Vertex> vertices_;
  std::vector<uint32_t> order_;
  // The neighbours of the run that is being filled.
  std::vector<uint32_t> touched_;
  // Those of earlier runs, by the share of their links that is gone. A share only grows, so a
  // vertex's latest entry comes out first.
  std::priority_queue<std::pair<float, uint32_t>> front_;
  uint32_t first_free_ = 0;
};

}  // namespace

std::vector<uint32_t> GrowRuns(const Graph& graph, const std::stop_token& stop) {
  return RunGrower(graph).Grow(stop);
}

}  // namespace quadmul
