#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "worker/runtime/brake.h"
#include "worker/runtime/chunk_cache.h"
#include "worker/runtime/task_queue.h"

namespace quadmul {

// The threads of one rank, and the queue that they share. Knows nothing of other ranks but that
// inputs arrive through Fill. Its methods are for one thread, the driver.
class Executor {
 public:
  struct Counts {
    uint64_t tasks = 0;
    double busy_seconds = 0;
    uint64_t remote_bytes_used = 0;
  };

  // With `driver_works`, the driver is one of the `threads`, and tasks need it to call Work.
  Executor(ChunkCache cache, int threads, bool driver_works, std::atomic<uint64_t>& activity,
           Brake& brake);
  ~Executor();

  // `handler` runs all tasks until Stop.
  void Start(const TaskHandler& handler);
  void Submit(std::vector<Task> tasks, const std::shared_ptr<void>& origin);
  // Runs one task as thread 0, or waits briefly for one. Returns false once none is left.
  bool Work();
  // Sleeps until there is something for the driver to do, for at most `duration`.
  void Wait(std::chrono::microseconds duration);
  // Drops the waiting tasks and waits for the running ones.
  void Stop();
  // Throws what a task has thrown since Start.
  void RethrowFailure();

  std::vector<QueuedTask> Surrender(int thief);
  ChunkCache::Requests TakeRequests();
  void Fill(int owner, const Bytes& answer);
  void ClearCache();

  // Whether a thread has nothing to run, and no task waits.
  bool hungry() const;
  // Whether a thread has nothing to run.
  bool idle() const;
  Counts counts() const;
  // The expected time of the tasks that have not ended. Any thread may ask.
  double seconds_left() const;

 private:
  // Returns whether a task ran. Releases the lock meanwhile.
  bool RunOne(std::unique_lock<std::mutex>& lock, int thread);
  void Serve(int thread);
  void WakeDriver();

  const int thread_count_;
  const bool driver_works_;
  std::atomic<uint64_t>& activity_;
  Brake& brake_;
  mutable std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable driver_;
  ChunkCache cache_;
  TaskQueue queue_;
  const TaskHandler* handler_ = nullptr;
  int running_ = 0;
  double running_seconds_ = 0;
  bool driver_wanted_ = false;
  bool exiting_ = false;
  std::exception_ptr failure_;
  Counts counts_;
  std::vector<std::jthread> threads_;
};

}  // namespace quadmul
