#include "common/resources.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <sstream>

#include "common/strings.h"

namespace quadmul {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

// The next word as a limit. The kernel writes "max" or -1 for none, and Slurm writes 0.
double NextLimit(std::istream& words) {
  double number = 0;
  if (words >> number && number > 0) return number;
  return kNoLimit;
}

double LimitIn(const std::string& path) {
  std::ifstream file(path);
  return NextLimit(file);
}

double LimitInVariable(const char* name) {
  std::istringstream text(Environment(name));
  return NextLimit(text);
}

double QuotaInCores(double quota, double period) {
  if (std::isinf(period)) return kNoLimit;
  return quota / period;
}

// The limits of one group itself. `controllers` is empty in version 2.
GroupLimits OwnLimits(const std::string& mounts, const std::string& controllers,
                      const std::string& group) {
  if (controllers.empty()) {
    std::ifstream cpu(mounts + group + "/cpu.max");
    const double quota = NextLimit(cpu);
    // Past memory.high, the kernel slows a process down until it all but stands still.
    return {QuotaInCores(quota, NextLimit(cpu)),
            std::min(LimitIn(mounts + group + "/memory.max"),
                     LimitIn(mounts + group + "/memory.high"))};
  }
  const std::string folder = mounts + "/" + controllers + group;
  return {
      QuotaInCores(LimitIn(folder + "/cpu.cfs_quota_us"), LimitIn(folder + "/cpu.cfs_period_us")),
      LimitIn(folder + "/memory.limit_in_bytes")};
}

}  // namespace

GroupLimits ReadGroupLimits(const std::string& root) {
  GroupLimits least{kNoLimit, kNoLimit};
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is "NUMBER:CONTROLLERS:GROUP".
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    // A container may see its own group at the top, and nothing at the path that it is told.
    for (std::filesystem::path group = path;; group = group.parent_path()) {
      const GroupLimits own = OwnLimits(root + "/sys/fs/cgroup", controllers, group);
      least = {std::min(least.cores, own.cores), std::min(least.memory_bytes, own.memory_bytes)};
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

double SlurmMemoryBytes() {
  const double mebibytes =
      std::min(LimitInVariable("SLURM_MEM_PER_NODE"),
               LimitInVariable("SLURM_MEM_PER_CPU") * LimitInVariable("SLURM_CPUS_ON_NODE"));
  return mebibytes * 0x1p20;
}

int AllowedCores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof(cores), &cores) == 0) return CPU_COUNT(&cores);
  return static_cast<int>(std::max(sysconf(_SC_NPROCESSORS_ONLN), 1L));
}

int CoresWithinQuota(int cores, int processes) {
  const double share = std::ceil(ReadGroupLimits().cores / processes);
  return std::max(1, static_cast<int>(std::min<double>(cores, share)));
}

double UsableMemoryBytes() {
  const double host = 1.0 * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return std::min({host, ReadGroupLimits().memory_bytes, SlurmMemoryBytes()});
}

}  // namespace quadmul
