// Lets only so many of a user's transfers move at once. An MPI client starts one on each rank, and
// their panels together would pass the limit on bytes in flight.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>

namespace quadmul::server {

// Thread-safe.
class Turns {
 public:
  // For each user. Zero means no limit.
  explicit Turns(uint64_t at_once) : at_once_(at_once) {}

 private:
  friend class Turn;
  using Clock = std::chrono::steady_clock;

  struct Line {
    uint64_t turns = 0;
    // How many of them wait for their clients, and when one last did not.
    uint64_t idle = 0;
    Clock::time_point busy_time;
    std::condition_variable freed;
  };

  const uint64_t at_once_;
  std::mutex mutex_;
  std::map<int64_t, Line> lines_;
};

// One transfer's. Not thread-safe.
class Turn {
 public:
  // Waits for a turn, and calls `check` now and then. If the transfers that have the turns are all
  // stuck on their clients, waiting is in vain, and this one goes ahead without.
  Turn(Turns& turns, int64_t user, const std::function<void()>& check);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // Runs a read or a write, which must not throw, and returns its result.
  bool AwaitClient(const std::function<bool()>& action);

 private:
  std::mutex& mutex_;
  // Null if it has no turn.
  Turns::Line* line_ = nullptr;
};

}  // namespace quadmul::server
