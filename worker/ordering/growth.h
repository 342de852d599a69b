#pragma once

#include <cstdint>
#include <stop_token>
#include <vector>

#include "worker/ordering/graph.h"

namespace quadmul {

// Lists the vertices by filling one run after another with those that are most tightly linked to
// it. After a request to stop, the list is of no use.
std::vector<uint32_t> GrowRuns(const Graph& graph, const std::stop_token& stop);

}  // namespace quadmul
