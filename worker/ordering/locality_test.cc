#include "worker/ordering/locality.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <thread>

namespace quadmul {
namespace {

std::vector<uint32_t> Indices(uint32_t count) {
  std::vector<uint32_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

// For the matrix whose entries are the graph's weights.
std::vector<uint32_t> OrderOf(const Graph& graph, const std::stop_token& stop = {}) {
  std::vector<Profile> profiles;
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    std::vector<uint32_t> columns{vertex};
    std::vector<double> values{1};
    for (const Graph::Link link : graph.LinksOf(vertex)) {
      columns.push_back(link.vertex);
      values.push_back(link.weight);
    }
    const RowView row{vertex, columns, values};
    profiles.emplace_back(row, Levels(row));
  }
  return LocalityOrder(graph, profiles, stop);
}

TEST(LocalityOrder, PutsEachTightGroupOfSixteenInOneRun) {
  constexpr uint32_t kSize = 800;
  std::vector<uint32_t> names = Indices(kSize);
  std::shuffle(names.begin(), names.end(), std::mt19937(1));
  std::vector<uint32_t> groups(kSize);
  std::vector<Graph::Edge> edges;
  for (uint32_t i = 0; i < kSize; ++i) {
    groups[names[i]] = i / 16;
    for (uint32_t j = i / 16 * 16; j < i; ++j) edges.push_back({names[i], names[j], 1});
    if (i >= 16) edges.push_back({names[i], names[i - 16], 0.05F});
  }
  const std::vector<uint32_t> order = OrderOf(Graph(kSize, edges));
  ASSERT_EQ(order.size(), kSize);
  for (uint32_t place = 0; place < kSize; ++place) {
    EXPECT_EQ(groups[order[place]], groups[order[place / 16 * 16]]) << "place " << place;
  }
}

TEST(LocalityOrder, KeepsTheTilesOfAShuffledChainTogether) {
  constexpr uint32_t kSize = 4096;
  constexpr uint32_t kTile = 512;
  std::vector<uint32_t> names = Indices(kSize);
  std::shuffle(names.begin(), names.end(), std::mt19937(4));
  std::vector<Graph::Edge> edges;
  for (uint32_t i = 0; i < kSize; ++i) {
    for (uint32_t step = 1; step <= std::min(i, 3U); ++step) {
      edges.push_back({names[i], names[i - step], 1.0F / static_cast<float>(step)});
    }
  }
  const std::vector<uint32_t> order = OrderOf(Graph(kSize, edges));
  std::vector<uint32_t> tile_of(kSize);
  for (uint32_t place = 0; place < kSize; ++place) tile_of[order[place]] = place / kTile;
  const auto crosses = [&](const Graph::Edge& edge) {
    return tile_of[edge.from] != tile_of[edge.to];
  };
  // The best order cuts the chain 7 times, through 6 edges each.
  EXPECT_LE(std::ranges::count_if(edges, crosses), 3 * 7 * 6);
}

TEST(LocalityOrder, GivesUpWhenAskedToStop) {
  std::stop_source source;
  source.request_stop();
  EXPECT_TRUE(OrderOf(Graph(100, {}), source.get_token()).empty());
}

TEST(LocalityOrder, IsAPermutationForAnyGraph) {
  std::mt19937 random(2);
  for (int round = 0; round < 40; ++round) {
    const uint32_t size = 2 + random() % 700;
    std::vector<Graph::Edge> edges;
    // From lone vertices to dense, and a star in every fifth round.
    for (uint32_t left = random() % (size * (1 + round % 8)); left > 0; --left) {
      const uint32_t from = round % 5 == 0 ? 0 : random() % size;
      const uint32_t to = random() % size;
      if (from != to) edges.push_back({from, to, 1.0F / static_cast<float>(1 + random() % 1000)});
    }
    std::vector<uint32_t> order = OrderOf(Graph(size, edges));
    std::ranges::sort(order);
    ASSERT_EQ(order, Indices(size)) << "round " << round;
  }
}

TEST(LocalityOrder, IsTheSameWhileAnotherThreadCallsRand) {
  constexpr uint32_t kSize = 6000;
  std::mt19937 random(3);
  std::vector<Graph::Edge> edges;
  for (uint32_t from = 0; from < 3 * kSize; ++from) {
    const uint32_t to = random() % kSize;
    if (from % kSize != to) edges.push_back({from % kSize, to, 1});
  }
  const Graph graph(kSize, edges);
  const std::vector<uint32_t> alone = OrderOf(graph);
  const std::jthread other([](const std::stop_token& stop) {
    while (!stop.stop_requested()) std::rand();  // NOLINT
  });
  EXPECT_EQ(OrderOf(graph), alone);
}

}  // namespace
}  // namespace quadmul
