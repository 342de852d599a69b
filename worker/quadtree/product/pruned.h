#pragma once

#include <cstdint>
#include <map>

#include "worker/quadtree/matrix/quadtree.h"
#include "worker/runtime/runtime.h"
#include "worker/tile/skip_rule.h"

namespace quadmul {

// For the tile rows of `a`, bounds the norm of the sum of all products of two tiles that `prune`
// skips. `b` has whole rows.
//
// A walk drops many such pairs at once, high in the trees. But the norms up there depend on which
// tiles a rank has, so the bound is worked out from the tiles' own.
std::map<uint32_t, long double> PrunedByRow(Runtime& runtime, const Quadtree& a, const Quadtree& b,
                                            SkipRule prune);

}  // namespace quadmul
