#pragma once

#include "worker/quadtree/matrix/builder.h"

namespace quadmul {

// `a` without single small entries, whose norm is at most `budget`. Outcome::dropped is that norm.
// A symmetric matrix stays so.
Outcome DropEntries(Context& context, const Matrix& a, double budget);

}  // namespace quadmul
