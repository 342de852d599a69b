// How much of its host this process may use.
#pragma once

#include <cstdint>
#include <string>

namespace quadmul {

// The limits of a control group and of those above it. They are infinite where there are none.
struct GroupLimits {
  // The quota of processor time, as a number of cores.
  double cores;
  double memory_bytes;
};

// Those of this process, in either version of control groups. `root` is prefixed to every path.
GroupLimits ReadGroupLimits(const std::string& root = "");

// The memory that Slurm has granted this job on this host, which it may not enforce. Infinite
// outside Slurm.
double SlurmMemoryBytes();

// The number of cores that this process may run on.
int AllowedCores();

// How many of them each of `processes` can keep busy within their common quota. At least 1.
int CoresWithinQuota(int cores, int processes);

// The number of threads that this process can keep busy.
inline int UsableCores() { return CoresWithinQuota(AllowedCores(), 1); }

// The least of the host's memory, the control groups' limits and Slurm's grant.
double UsableMemoryBytes();

// What each of a host's `ranks` may use for matrices, unless it is told otherwise.
inline uint64_t MatrixBytesForEachOf(int ranks) {
  return static_cast<uint64_t>(0.8 * UsableMemoryBytes() / ranks);
}

}  // namespace quadmul
