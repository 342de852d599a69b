// Vectors with which a matrix is examined. They look random, but depend on nothing except the
// caller's indices, so that results are reproducible.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>

#include "worker/quadtree/matrix/context.h"
#include "worker/quadtree/matrix/matrix.h"

namespace quadmul {

// A number in (−1, 1), from the mixing function of SplitMix64.
inline double ProbeEntry(uint64_t row, uint64_t column) {
  uint64_t bits = (row + (column << 32) + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return (static_cast<double>((bits ^ bits >> 31) >> 12) + 0.5) * 0x1p-51 - 1;
}

// An estimate of ‖A‖ from so many is typically off by 1/√(2 · kProbes · A's effective rank).
inline constexpr uint32_t kProbes = 8;
inline double NormProbeEntry(uint32_t row, uint32_t column) {
  return std::copysign(1 / std::sqrt(kProbes), ProbeEntry(row, column));
}

// The rows of which a rank keeps a vector's entries.
struct RowShare {
  RowShare(const Runtime& runtime, uint64_t rows)
      : begin(rows * runtime.rank() / runtime.size()),
        end(rows * (runtime.rank() + 1) / runtime.size()) {}

  uint64_t begin;
  uint64_t end;
};

// A few dense columns by which the square matrix `like` can be multiplied. There are fewer of them
// than rows. value(row, column) is asked for the rows of this rank's RowShare.
Matrix ColumnsFor(Context& context, const Frame& like, uint32_t columns,
                  const std::function<double(uint32_t, uint32_t)>& value);

// V such that ‖A·V‖ is close to ‖A‖ for every A with the frame `like`. For small ones it is I.
Matrix NormProbes(Context& context, const Frame& like);

}  // namespace quadmul
