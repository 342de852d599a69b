// The API's operations that find density matrices.
#pragma once

#include "worker/pool/scope.h"

namespace quadmul {

Matrix RunDensity(const OperationScope& scope, const v1::Density& op);
// Returns the first density. The others are extra results.
Matrix RunDensities(const OperationScope& scope, const v1::Densities& op);
Matrix RunEnergyWeighted(const OperationScope& scope, const v1::EnergyWeighted& op);

}  // namespace quadmul
