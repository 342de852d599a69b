#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

namespace quadmul {

// Holds up the threads of one job, while another job has the cores. Thread-safe.
class Brake {
 public:
  void Set(bool applied) {
    const std::lock_guard lock(mutex_);
    applied_ = applied;
    released_.notify_all();
  }

  // Returns once the brake is off, with whether it had to wait.
  bool Pass() {
    if (!applied_) return false;
    std::unique_lock lock(mutex_);
    released_.wait(lock, [this] { return !applied_; });
    return true;
  }

 private:
  std::atomic<bool> applied_ = false;
  std::mutex mutex_;
  std::condition_variable released_;
};

}  // namespace quadmul
