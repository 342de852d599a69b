#pragma once

#include <cstdint>
#include <vector>

#include "worker/quadtree/matrix/placement.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// Collective. The placement that evens out all ranks' `loads`, which no rank gathers.
Placement Balance(Runtime& runtime, uint32_t tile_rows, std::vector<Placement::Load> loads);

}  // namespace quadmul
