// Square matrices of one size that lie one below the other in a tall one. All keep the caller's
// order.
#pragma once

#include <span>
#include <vector>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// The rows of `stack` are a multiple of its columns, of which it has some.
std::vector<Matrix> Unstack(Context& context, const Matrix& stack);
// There is at least one layer.
Matrix Stack(Context& context, std::span<const Matrix> layers);

}  // namespace quadmul
