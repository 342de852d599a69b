#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "worker/runtime/stretch_gauge.h"

namespace quadmul {

// Holds up the threads of one job, while another job has the cores. Thread-safe.
class Brake {
 public:
  void Set(bool applied) {
    const std::lock_guard lock(mutex_);
    applied_ = applied;
    released_.notify_all();
  }

  // A safe point. Returns once the brake is off, with whether it had to wait.
  bool Pass() {
    stretches_.Note();
    if (!applied_) return false;
    std::unique_lock lock(mutex_);
    released_.wait(lock, [this] { return !applied_; });
    return true;
  }

  StretchGauge& stretches() { return stretches_; }

 private:
  StretchGauge stretches_;
  std::atomic<bool> applied_ = false;
  std::mutex mutex_;
  std::condition_variable released_;
};

}  // namespace quadmul
