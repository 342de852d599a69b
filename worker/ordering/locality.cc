#include "worker/ordering/locality.h"

#include <algorithm>
#include <utility>

#include "worker/ordering/bisection.h"
#include "worker/ordering/exchange.h"
#include "worker/ordering/growth.h"
#include "worker/ordering/run.h"

namespace quadmul {
namespace {

// Moves whole runs so that tiles are compact too. A last run that is not full stays last.
std::vector<uint32_t> NestRuns(const Graph& graph, std::vector<uint32_t> order,
                               const std::stop_token& stop, const BeforeCut& before_cut) {
  const uint32_t runs = graph.size() / kRunLength;
  if (runs == 0) return order;
  std::vector<uint32_t> run_of(graph.size());
  for (uint32_t place = 0; place < graph.size(); ++place) {
    run_of[order[place]] = std::min(place / kRunLength, runs - 1);
  }
  const std::vector<uint32_t> grown = order;
  const Graph of_runs = graph.Contract(run_of, runs);
  before_cut(of_runs);
  auto next = order.begin();
  for (uint32_t run : NestedOrder(of_runs, stop)) {
    next = std::copy_n(&grown[run * kRunLength], kRunLength, next);
  }
  return order;
}

}  // namespace

std::vector<uint32_t> LocalityOrder(const Graph& graph, std::span<const Profile> profiles,
                                    const std::stop_token& stop, const BeforeCut& before_cut) {
  std::vector<uint32_t> order = GrowRuns(graph, stop);
  if (stop.stop_requested()) return {};
  ExchangeRows(graph, profiles, order, stop);
  if (stop.stop_requested()) return {};
  return NestRuns(graph, std::move(order), stop, before_cut);
}

}  // namespace quadmul
