#pragma once

#include <cstdint>
#include <span>
#include <stop_token>

#include "worker/ordering/graph.h"
#include "worker/ordering/profile.h"

namespace quadmul {

// Exchanges rows between the full runs of `order` where that lowers the sum of the runs' reaches.
// `graph` says which runs are neighbours, and it and `profiles` have an element for each row.
void ExchangeRows(const Graph& graph, std::span<const Profile> profiles, std::span<uint32_t> order,
                  const std::stop_token& stop);

}  // namespace quadmul
