// Matrices that are made in the pool.
#pragma once

#include <cstdint>
#include <functional>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// A(i,j) = exp(−rate · |i − j|), or zero where that is below `cutoff`.
Matrix GenerateDecay(Context& context, uint64_t size, double rate, double cutoff);

// The square matrix with value(i) at place i of its diagonal.
Matrix DiagonalMatrix(Context& context, const Frame& frame,
                      const std::function<double(uint32_t)>& value);

inline Matrix Identity(Context& context, const Frame& frame) {
  return DiagonalMatrix(context, frame, [](uint32_t) { return 1.0; });
}

}  // namespace quadmul
