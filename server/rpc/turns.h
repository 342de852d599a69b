// Lets only so many of a user's transfers move at once. An MPI client starts one on each rank, and
// their panels together would pass the limit on bytes in flight.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>

namespace quadmul::server {

// Transfers get their turns in the order in which they ask. One that has waited long for its
// client, in all, is *slow*, and as many again may move beside those. One whose present wait is
// long is *stalled*, and keeps nobody waiting. Thread-safe.
class Turns {
 public:
  // For each user. Zero means no limit.
  explicit Turns(uint64_t at_once) : at_once_(at_once) {}

 private:
  friend class Turn;
  using Clock = std::chrono::steady_clock;

  struct Holder {
    Clock::duration waited{};
    std::optional<Clock::time_point> waiting_since;
  };

  struct Line {
    std::list<Holder> holders;
    std::list<std::condition_variable> waiting;
  };

  bool HasRoom(const Line& line) const;

  const uint64_t at_once_;
  std::mutex mutex_;
  std::map<int64_t, Line> lines_;
};

// One transfer's. Not thread-safe.
class Turn {
 public:
  // Waits for a turn, and calls `check` now and then, which may throw.
  Turn(Turns& turns, int64_t user, const std::function<void()>& check);
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn();

  // Runs a read or a write, which must not throw, and returns its result.
  bool AwaitClient(const std::function<bool()>& action);

 private:
  void WakeFirst();

  std::mutex& mutex_;
  // Null if there is no limit.
  Turns::Line* line_ = nullptr;
  std::list<Turns::Holder>::iterator holder_;
};

}  // namespace quadmul::server
