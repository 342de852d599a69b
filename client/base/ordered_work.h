#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <functional>
#include <future>
#include <utility>

#include "common/resources.h"

namespace quadmul::client {

// How many threads are worth using on one file.
inline size_t FileThreads() { return std::min(UsableCores(), 6); }

// Runs tasks on other threads and consumes their results on the caller's, in the order of Add. Few
// tasks exist at a time, which bounds memory. A task's exception is thrown in its result's place.
template <typename Result>
class OrderedWork {
 public:
  OrderedWork(size_t threads, std::function<void(Result)> consume)
      : threads_(threads), consume_(std::move(consume)) {}

  template <typename Task>
  void Add(Task task) {
    if (threads_ <= 1) return consume_(task());
    running_.push_back(std::async(std::launch::async, std::move(task)));
    if (running_.size() > threads_) ConsumeOldest();
  }

  void Finish() {
    while (!running_.empty()) ConsumeOldest();
  }

 private:
  void ConsumeOldest() {
    std::future<Result> oldest = std::move(running_.front());
    running_.pop_front();
    consume_(oldest.get());
  }

  size_t threads_;
  std::function<void(Result)> consume_;
  std::deque<std::future<Result>> running_;
};

}  // namespace quadmul::client
