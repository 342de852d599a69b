// Cuts a graph with METIS, again and again. The result depends on the graph alone.
#pragma once

#include <cstdint>
#include <stop_token>
#include <vector>

#include "worker/ordering/graph.h"

namespace quadmul {

// Lists the vertices so that each aligned stretch of 8, 16, 32, ... is compact. After a request to
// stop, the list is of no use.
std::vector<uint32_t> NestedOrder(const Graph& graph, const std::stop_token& stop);

}  // namespace quadmul
