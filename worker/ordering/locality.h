#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <stop_token>
#include <vector>

#include "worker/ordering/graph.h"
#include "worker/ordering/profile.h"

namespace quadmul {

// Hears of the graph of runs before METIS gets it, and may throw.
using BeforeCut = std::function<void(const Graph&)>;

// Lists the rows so that each run reaches as little as it can, and longer stretches are compact
// too. `graph` links the rows by their strong entries, and `profiles` has one for each row. The
// list depends on these alone. After a request to stop, it is of no use.
//
// Runs are grown along the links, and then exchange rows by their profiles. METIS only arranges
// whole runs: on single rows it would take longer than several products.
std::vector<uint32_t> LocalityOrder(
    const Graph& graph, std::span<const Profile> profiles, const std::stop_token& stop = {},
    const BeforeCut& before_cut = [](const Graph&) {});

}  // namespace quadmul
