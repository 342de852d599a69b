#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "worker/runtime/chunk_cache.h"
#include "worker/runtime/task.h"

namespace quadmul {

// A task that waits on this rank.
struct QueuedTask {
  Task task;
  // Shared by all tasks that descend from one root or one steal, and released with the last.
  std::shared_ptr<void> origin;
  std::optional<ChunkCache::Lease> lease;
};

// Decides which waiting task runs next, whose inputs are fetched ahead, and which go to a thief.
// All threads of a rank take from one queue, so that they work on the same inputs at the same
// time. Not thread-safe.
class TaskQueue {
 public:
  // Looks `lookahead` tasks ahead.
  TaskQueue(ChunkCache& cache, size_t lookahead) : cache_(cache), lookahead_(lookahead) {}

  void Push(Task task, std::shared_ptr<void> origin);
  // Leases the inputs of the next tasks, as far as the cache allows.
  void FetchAhead();
  // A task whose inputs are all here, if there is one near the front.
  std::optional<QueuedTask> Pop();
  // Up to half of the waiting work, or nothing if there is too little to be worth moving.
  std::vector<QueuedTask> Surrender(int thief);
  void Clear();

  bool empty() const { return tasks_.empty(); }
  size_t size() const { return tasks_.size(); }
  // The expected time of all waiting tasks.
  double seconds() const { return tasks_.empty() ? 0 : seconds_; }

 private:
  using Tasks = std::multimap<uint64_t, QueuedTask>;
  QueuedTask Remove(Tasks::iterator position);

  ChunkCache& cache_;
  const size_t lookahead_;
  Tasks tasks_;
  double seconds_ = 0;
  // While no task is new, the window of `lookahead_` tasks is not walked for each that leaves it.
  size_t pops_until_scan_ = 0;
};

}  // namespace quadmul
