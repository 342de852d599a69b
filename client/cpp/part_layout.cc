#include "client/cpp/part_layout.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace quadmul::internal {

int64_t Deal::CountOf(int64_t size) const {
  const int64_t whole_blocks = size / block_size;
  const int64_t own = whole_blocks / processes + (turn < whole_blocks % processes ? 1 : 0);
  return own * block_size + (Holds(size) ? size % block_size : 0);
}

Deal CheckedDeal(int64_t block_size, int64_t processes, int64_t process, int64_t source,
                 const char* what) {
  if (block_size < 1 || std::cmp_greater(block_size, client::kLargestSize)) {
    RefuseArrays(Cat("a block cannot have ", block_size, " ", what, "s"));
  }
  for (const auto& [number, whose] :
       {std::pair(process, "this process"), std::pair(source, "the one with the first block")}) {
    if (number >= 0 && number < processes) continue;
    RefuseArrays(Cat("the ", what, "s go to ", processes, " processes, which count from 0, but ",
                     whose, " is number ", number));
  }
  return {block_size, processes, (process - source + processes) % processes};
}

std::vector<uint64_t> BoundsAround(int64_t count, const std::function<uint64_t(int64_t)>& index) {
  constexpr uint64_t kMostCells = 1 << 19;  // Half of the bounds that the service takes.
  uint64_t first = UINT64_MAX;
  uint64_t end = 0;
  for (int64_t i = 0; i < count; ++i) {
    first = std::min(first, index(i));
    end = std::max(end, index(i) + 1);
  }
  if (count == 0) return {};
  const uint64_t cell = (end - first + kMostCells - 1) / kMostCells;
  // The last cell stays empty, and ends the last run.
  std::vector<bool> taken((end - first - 1) / cell + 2);
  for (int64_t i = 0; i < count; ++i) taken[(index(i) - first) / cell] = true;
  std::vector<uint64_t> bounds;
  for (size_t i = 0; i < taken.size(); ++i) {
    const bool in_run = bounds.size() % 2 == 1;
    if (taken[i] != in_run) bounds.push_back(std::min(first + i * cell, end));
  }
  return bounds;
}

}  // namespace quadmul::internal
