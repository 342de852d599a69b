#pragma once

#include <chrono>

namespace quadmul {

// Runs from its construction. It is for one thread, and stands still while that thread is paused.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Now() - start_).count(); }

  // Runs `wait`, whose time no stopwatch of this thread counts if it returns true.
  template <typename Wait>
  static void Pause(const Wait& wait) {
    const Clock::time_point start = Clock::now();
    if (wait()) paused_ += Clock::now() - start;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static Clock::time_point Now() { return Clock::now() - paused_; }

  static inline thread_local Clock::duration paused_{};
  Clock::time_point start_ = Now();
};

}  // namespace quadmul
