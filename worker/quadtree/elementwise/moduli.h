// What needs both parts of a complex entry at once.
#pragma once

#include <cstdint>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// What Moduli puts on the diagonal.
enum class OnDiagonal { kModulus, kRealPart };

// The real matrix of the moduli of a's entries. A real `a` is returned as it is, with its signs.
Matrix Moduli(Context& context, const Matrix& a, OnDiagonal diagonal = OnDiagonal::kModulus);

// The places at which `a` is not zero.
uint64_t CountEntries(Context& context, const Matrix& a);

}  // namespace quadmul
