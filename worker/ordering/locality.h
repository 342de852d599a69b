#pragma once

#include <cstdint>
#include <functional>
#include <stop_token>
#include <vector>

#include "worker/ordering/graph.h"

namespace quadmul {

// Hears of each graph before METIS gets it, and may throw.
using BeforeCut = std::function<void(const Graph&)>;

// Lists the vertices so that each aligned run of eight is tightly linked, and longer runs are
// compact too. Depends on the graph alone. After a request to stop, the list is of no use.
//
// METIS alone would take longer than several products. So it only cuts a graph of small clusters
// into parts, and the blocks are grown greedily along those parts.
std::vector<uint32_t> LocalityOrder(
    const Graph& graph, const std::stop_token& stop = {},
    const BeforeCut& before_cut = [](const Graph&) {});

}  // namespace quadmul
