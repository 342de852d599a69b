// From the API's operations to the pool's, and from their outcomes to a report.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "quadmul/v1/operation.pb.h"
#include "quadmul/v1/report.pb.h"
#include "worker/pool/meter.h"
#include "worker/quadtree/context.h"
#include "worker/quadtree/matrix.h"

namespace quadmul {

struct OperationScope {
  Context& context;
  const std::map<std::string, Matrix>& operands;
  Meter& meter;
  v1::Report& report;
  std::function<void(const v1::Iteration&)> on_iteration;

  const Matrix& operator[](const v1::Operand& operand) const {
    return operands.at(operand.matrix());
  }
};

bool AllowsReordering(const v1::Operation& operation);

// Collective. Returns the result, if the operation has one. The meter has been started.
std::optional<Matrix> RunOperation(const OperationScope& scope, const v1::Operation& operation);

}  // namespace quadmul
