// What calls of BLAS and LAPACK have in common.
#pragma once

#include <algorithm>

#include "common/error.h"
#include "common/text.h"
#include "worker/solvers/dense/lapack.h"

namespace quadmul {

inline constexpr double kComplexOne[] = {1, 0};
inline constexpr double kComplexZero[] = {0, 0};

inline int IntOf(size_t size) { return static_cast<int>(size); }
inline int StrideOf(const DenseMatrix& a) { return std::max(IntOf(a.rows), 1); }

inline void RequireSuccess(int status, const char* step) {
  if (status != 0) throw Error(Code::kInternal, Cat("LAPACK's ", step, " failed with ", status));
}

}  // namespace quadmul
