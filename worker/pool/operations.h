// From the API's operations to the pool's, and from their outcomes to a report.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "worker/pool/scope.h"

namespace quadmul {

bool AllowsReordering(const v1::Operation& operation);

// Collective. Returns the result, if the operation has one. The operation's defaults have been
// written out, and the meter has been started.
std::optional<Matrix> RunOperation(const OperationScope& scope, const v1::Operation& operation);

// The ids of the operands that may be prepared overlaps.
std::vector<std::string> NotedOperandsOf(const v1::Operation& op);

}  // namespace quadmul
