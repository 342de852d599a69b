#include "worker/runtime/executor.h"

#include <utility>

#include "worker/runtime/stopwatch.h"

namespace quadmul {

Executor::Executor(ChunkCache cache, int threads, bool driver_works,
                   std::atomic<uint64_t>& activity, Brake& brake)
    : thread_count_(threads),
      driver_works_(driver_works),
      activity_(activity),
      brake_(brake),
      cache_(std::move(cache)),
      // A rank that is alone has nothing to fetch.
      queue_(cache_, driver_works ? 1 : 128 + 2 * threads) {
  for (int thread = driver_works ? 1 : 0; thread < threads; ++thread) {
    threads_.emplace_back([this, thread] { Serve(thread); });
  }
}

Executor::~Executor() {
  const std::lock_guard lock(mutex_);
  exiting_ = true;
  work_.notify_all();
}

void Executor::Start(const TaskHandler& handler) {
  const std::lock_guard lock(mutex_);
  handler_ = &handler;
  failure_ = nullptr;
}

void Executor::Submit(std::vector<Task> tasks, const std::shared_ptr<void>& origin) {
  const std::lock_guard lock(mutex_);
  for (Task& task : tasks) queue_.Push(std::move(task), origin);
  if (!driver_works_ || queue_.size() > 1) work_.notify_all();
}

bool Executor::RunOne(std::unique_lock<std::mutex>& lock, int thread) {
  if (handler_ == nullptr || failure_) return false;
  std::optional<QueuedTask> queued;
  try {
    queued = queue_.Pop();
    // While there is work, requests wait for the driver's next round, and go out together.
    if (!queued && !queue_.empty()) WakeDriver();
    if (!queued) return false;
    if (!queue_.empty()) work_.notify_one();
    cache_.CountUse(queued->task);
    TaskContext context{queued->task, std::move(queued->lease->inputs), thread, {}};
    const TaskHandler& handler = *handler_;
    ++running_;
    running_seconds_ += queued->task.hints.seconds;
    lock.unlock();
    Stopwatch::Pause([this] { return brake_.Pass(); });
    const Stopwatch watch;
    std::exception_ptr failure;
    try {
      handler(context);
    } catch (...) {
      failure = std::current_exception();
    }
    const double seconds = watch.seconds();
    ++activity_;
    brake_.stretches().Note();
    lock.lock();
    --running_;
    running_seconds_ -= queued->task.hints.seconds;
    ++counts_.tasks;
    counts_.busy_seconds += seconds;
    if (failure) std::rethrow_exception(failure);
    for (Task& task : context.spawned) queue_.Push(std::move(task), queued->origin);
  } catch (...) {
    if (!failure_) failure_ = std::current_exception();
  }
  if (queue_.empty() || failure_ || handler_ == nullptr) WakeDriver();
  return true;
}

void Executor::Serve(int thread) {
  std::unique_lock lock(mutex_);
  while (!exiting_) {
    if (!RunOne(lock, thread)) work_.wait(lock);
  }
}

bool Executor::Work() {
  std::unique_lock lock(mutex_);
  if (RunOne(lock, 0)) return true;
  if (running_ == 0) return false;
  work_.wait_for(lock, std::chrono::milliseconds(50));
  return true;
}

void Executor::WakeDriver() {
  driver_wanted_ = true;
  driver_.notify_one();
  if (driver_works_ && running_ == 0) work_.notify_all();
}

void Executor::Wait(std::chrono::microseconds duration) {
  std::unique_lock lock(mutex_);
  driver_.wait_for(lock, duration, [this] { return driver_wanted_; });
  driver_wanted_ = false;
}

void Executor::Stop() {
  std::unique_lock lock(mutex_);
  handler_ = nullptr;
  driver_.wait(lock, [this] { return running_ == 0; });
  queue_.Clear();
}

void Executor::RethrowFailure() {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
}

std::vector<QueuedTask> Executor::Surrender(int thief) {
  const std::lock_guard lock(mutex_);
  std::vector<QueuedTask> given = queue_.Surrender(thief);
  for (QueuedTask& queued : given) queued.lease.reset();
  if (!given.empty()) work_.notify_one();
  return given;
}

ChunkCache::Requests Executor::TakeRequests() {
  const std::lock_guard lock(mutex_);
  return cache_.TakeRequests();
}

void Executor::Fill(int owner, const Bytes& answer) {
  const std::lock_guard lock(mutex_);
  cache_.Fill(owner, answer);
  work_.notify_one();
}

void Executor::ClearCache() {
  const std::lock_guard lock(mutex_);
  cache_.Clear();
}

bool Executor::hungry() const {
  const std::lock_guard lock(mutex_);
  return queue_.empty() && running_ < thread_count_;
}

bool Executor::idle() const {
  const std::lock_guard lock(mutex_);
  return running_ < thread_count_;
}

Executor::Counts Executor::counts() const {
  const std::lock_guard lock(mutex_);
  return {counts_.tasks, counts_.busy_seconds, cache_.bytes_used()};
}

double Executor::seconds_left() const {
  const std::lock_guard lock(mutex_);
  return queue_.seconds() + running_seconds_;
}

}  // namespace quadmul
