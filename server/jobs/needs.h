#pragma once

#include <vector>

#include "quadmul/v1/operation.pb.h"
#include "server/core/matrices.h"
#include "server/jobs/planner.h"

namespace quadmul::server {

// For an operation, which may be empty, on these matrices.
Needs NeedsOf(const v1::Operation& operation, const std::vector<MatrixHold>& operands);

}  // namespace quadmul::server
