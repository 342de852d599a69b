// The API's solvers.
#pragma once

#include <optional>

#include "worker/pool/scope.h"

namespace quadmul {

Matrix RunInverseFactor(const OperationScope& scope, const v1::InverseFactor& op);
Matrix RunPrepareOverlap(const OperationScope& scope, const v1::PrepareOverlap& op);
Matrix RunChebyshev(const OperationScope& scope, const v1::Chebyshev& op);
Matrix RunFunction(const OperationScope& scope, const v1::Function& op);
std::optional<Matrix> RunSpectrum(const OperationScope& scope, const v1::Spectrum& op);

}  // namespace quadmul
