#include "worker/ordering/exchange.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "worker/ordering/run.h"

namespace quadmul {
namespace {

// Larger values take more time in proportion, and save hardly any more terms.
// terms.
constexpr int kSweeps = 3;
constexpr size_t kNeighboursPerRun = 4;
constexpr int kMostExchangesInVisit = 2;
constexpr uint32_t kMostRowsInExchange = kRunLength / 2;

// Moving one row seldom pays, since others on the same atom reach as far. So rows are ranked by how
// much more they stand out above their own run's profile than above the other's, and the first few
// move together. Each ranking lowers both profiles by one of these depths: with none it finds the
// rows that the other run covers, and with more those that hold up their own run's edge.
constexpr std::array<uint8_t, 3> kDepths = {0, 4 * Levels::kPerOctave, 8 * Levels::kPerOctave};

using Run = std::span<uint32_t, kRunLength>;
using RunPair = std::pair<uint32_t, uint32_t>;

// A run's rows in the order in which they would leave it.
struct Ranking {
  std::array<uint32_t, kRunLength> rows;
  // At index i, the profiles of the first i + 1 rows and of the others.
  std::array<Profile, kMostRowsInExchange> leaving;
  std::array<Profile, kMostRowsInExchange> staying;
};

class Exchanger {
 public:
  explicit Exchanger(std::span<const Profile> profiles) : profiles_(profiles) {}

  // Makes the best exchange that the rankings offer. Returns false if none pays.
  bool Improve(Run left, Run right) {
    const Profile of_left = ProfileOf(left);
    const Profile of_right = ProfileOf(right);
    for (size_t i = 0; i < kDepths.size(); ++i) {
      const Profile low_left = of_left.LoweredBy(kDepths[i]);
      const Profile low_right = of_right.LoweredBy(kDepths[i]);
      Rank(left, low_left, low_right, left_[i]);
      Rank(right, low_right, low_left, right_[i]);
    }
    int least = Reach(of_left, {}) + Reach(of_right, {});
    const Ranking* best_left = nullptr;
    const Ranking* best_right = nullptr;
    uint32_t best_count = 0;
    for (const Ranking& a : left_) {
      for (const Ranking& b : right_) {
        for (uint32_t i = 0; i < kMostRowsInExchange; ++i) {
          const int reach = Reach(a.staying[i], b.leaving[i]) + Reach(b.staying[i], a.leaving[i]);
          if (reach >= least) continue;
          least = reach;
          best_left = &a;
          best_right = &b;
          best_count = i + 1;
        }
      }
    }
    if (best_count == 0) return false;
    std::ranges::copy(best_left->rows, left.begin());
    std::ranges::copy(best_right->rows, right.begin());
    std::ranges::swap_ranges(left.first(best_count), right.first(best_count));
    return true;
  }

 private:
  Profile ProfileOf(std::span<const uint32_t> rows) const {
    Profile all;
    for (uint32_t row : rows) all = all | profiles_[row];
    return all;
  }

  void Rank(Run run, const Profile& own, const Profile& other, Ranking& ranking) const {
    std::array<std::pair<int, uint32_t>, kRunLength> keyed;
    std::ranges::transform(run, keyed.begin(), [&](uint32_t row) {
      return std::pair(Reach(profiles_[row], other) - Reach(profiles_[row], own), row);
    });
    std::ranges::sort(keyed);
    auto& [rows, leaving, staying] = ranking;
    for (uint32_t i = 0; i < kRunLength; ++i) rows[i] = keyed[i].second;
    leaving.front() = profiles_[rows.front()];
    staying.back() = ProfileOf(std::span(rows).subspan(kMostRowsInExchange));
    for (uint32_t i = 1, j = kMostRowsInExchange - 1; j > 0; ++i, --j) {
      leaving[i] = leaving[i - 1] | profiles_[rows[i]];
      staying[j - 1] = staying[j] | profiles_[rows[j]];
    }
  }

  std::span<const Profile> profiles_;
  std::array<Ranking, kDepths.size()> left_;
  std::array<Ranking, kDepths.size()> right_;
};

// Each full run with those that it is most heavily linked to. Every pair comes once.
std::vector<RunPair> NeighbouringRuns(const Graph& graph, std::span<const uint32_t> order) {
  const uint32_t runs = order.size() / kRunLength;
  std::vector<uint32_t> run_of(order.size());
  for (uint32_t place = 0; place < order.size(); ++place) run_of[order[place]] = place / kRunLength;
  std::vector<RunPair> pairs;
  std::vector<float> weights(runs);
  std::vector<uint32_t> linked;
  for (uint32_t run = 0; run < runs; ++run) {
    for (uint32_t row : order.subspan(run * kRunLength, kRunLength)) {
      for (const Graph::Link link : graph.LinksOf(row)) {
        const uint32_t other = run_of[link.vertex];
        if (other == run || other == runs) continue;
        if (weights[other] == 0) linked.push_back(other);
        weights[other] += link.weight;
      }
    }
    const size_t count = std::min(linked.size(), kNeighboursPerRun);
    std::ranges::partial_sort(linked, linked.begin() + count, std::greater(),
                              [&](uint32_t other) { return std::pair(weights[other], other); });
    for (size_t i = 0; i < count; ++i) pairs.emplace_back(std::minmax(run, linked[i]));
    for (uint32_t other : linked) weights[other] = 0;
    linked.clear();
  }
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

}  // namespace

void ExchangeRows(const Graph& graph, std::span<const Profile> profiles, std::span<uint32_t> order,
                  const std::stop_token& stop) {
  const auto run_at = [&](uint32_t run) { return Run(&order[run * kRunLength], kRunLength); };
  Exchanger exchanger(profiles);
  // The last sweep that has a reason to visit each run.
  std::vector<int> due(order.size() / kRunLength);
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (const auto& [left, right] : NeighbouringRuns(graph, order)) {
      if (stop.stop_requested()) return;
      if (due[left] < sweep && due[right] < sweep) continue;
      for (int made = 0; made < kMostExchangesInVisit; ++made) {
        if (!exchanger.Improve(run_at(left), run_at(right))) break;
        due[left] = due[right] = sweep + 1;
      }
    }
  }
}

}  // namespace quadmul
