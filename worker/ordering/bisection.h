// Cuts graphs with METIS. Each result depends on its arguments alone.
#pragma once

#include <cstdint>
#include <span>
#include <stop_token>
#include <vector>

#include "worker/ordering/graph.h"

namespace quadmul {

// The part of each vertex, among `parts` whose sums of `sizes` are about equal. Parts with close
// numbers are mostly close in the graph.
std::vector<uint32_t> Partition(const Graph& graph, std::span<const uint32_t> sizes,
                                uint32_t parts);

// Lists the vertices so that each aligned run of 8, 16, 32, ... is compact. After a request to
// stop, the list is of no use.
std::vector<uint32_t> NestedOrder(const Graph& graph, const std::stop_token& stop);

}  // namespace quadmul
