// The choice between the sparse way and the dense one. It depends on the request and its matrices,
// and never on the pool.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "worker/solvers/algebra/algebra.h"

namespace quadmul {

// The last is asked for by a block size, and yields to a flag that needs the dense way.
enum class Way { kAuto, kDense, kSparse, kRatherSparse };

// One rank holds six such matrices, 7 GB if they are real, and LAPACK takes ten minutes.
inline constexpr uint64_t kMostDenseRows = 12'288;

struct WayChoice {
  Way asked;
  uint64_t rows;
  bool complex;
  // What the dense way takes for one real matrix, over the cube of its rows, as WorkLimit counts.
  double cubic_seconds;
  uint64_t problems = 1;
  // The flag that only the dense way serves, if one was given.
  std::string dense_only;
  // Whether the sparse way may prove a tolerance that the dense one just misses.
  bool sparse_may_be_finer = true;
};

// Calls one of the two to its end, and returns which. It may have begun the other before.
Way ByEitherWay(Algebra& algebra, const WayChoice& choice, const std::function<void()>& sparse,
                const std::function<void()>& dense);

}  // namespace quadmul
