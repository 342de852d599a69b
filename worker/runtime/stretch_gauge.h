#pragma once

#include <atomic>
#include <cstdint>
#include <ctime>

namespace quadmul {

// Measures the longest stretch between two safe points of any one thread. It counts the thread's
// processor time, so a busy host, a pause or a wait for other ranks adds nothing. A thread reports
// to one gauge only. Thread-safe.
class StretchGauge {
 public:
  // The calling thread is at a safe point.
  void Note() {
    Mark& mark = ThreadMark();
    const int64_t now = Nanoseconds(CLOCK_MONOTONIC_COARSE);
    if (now - mark.wall < kResolution) return;
    const int64_t before = mark.processor;
    mark = {now, Nanoseconds(CLOCK_THREAD_CPUTIME_ID)};
    const int64_t stretch = mark.processor - before;
    int64_t longest = longest_;
    while (stretch > longest && !longest_.compare_exchange_weak(longest, stretch)) continue;
  }

  // Forgets all stretches, and what the calling thread has done since its last safe point.
  void Reset() {
    ThreadMark() = {Nanoseconds(CLOCK_MONOTONIC_COARSE), Nanoseconds(CLOCK_THREAD_CPUTIME_ID)};
    longest_ = 0;
  }

  double longest_seconds() const { return 1e-9 * static_cast<double>(longest_); }

 private:
  // A thread's own clock takes a system call, so it is read at most this often. A stretch may
  // come out longer by as much.
  static constexpr int64_t kResolution = 10'000'000;

  struct Mark {
    int64_t wall = 0;
    int64_t processor = 0;
  };

  static Mark& ThreadMark() {
    thread_local Mark mark;
    return mark;
  }

  static int64_t Nanoseconds(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return int64_t{1'000'000'000} * time.tv_sec + time.tv_nsec;
  }

  std::atomic<int64_t> longest_ = 0;
};

}  // namespace quadmul
