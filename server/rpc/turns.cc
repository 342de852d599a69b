#include "server/rpc/turns.h"

#include <exception>

namespace quadmul::server {
namespace {

// With less, a client that is only far away would lose its turn.
constexpr std::chrono::milliseconds kLongWait(1000);
constexpr std::chrono::milliseconds kLookInterval(500);
// For the first in line, who alone looks for room.
constexpr std::chrono::milliseconds kFirstsLookInterval(100);

}  // namespace

bool Turns::HasRoom(const Line& line) const {
  const Clock::time_point now = Clock::now();
  uint64_t moving = 0;
  uint64_t brisk = 0;
  for (const Holder& holder : line.holders) {
    const Clock::duration present = now - holder.waiting_since.value_or(now);
    moving += present < kLongWait;
    brisk += holder.waited + present < kLongWait;
  }
  return brisk < at_once_ && moving < 2 * at_once_;
}

Turn::Turn(Turns& turns, int64_t user, const std::function<void()>& check) : mutex_(turns.mutex_) {
  if (turns.at_once_ == 0) return;
  std::unique_lock lock(mutex_);
  line_ = &turns.lines_[user];
  auto& waiting = line_->waiting;
  const auto place = waiting.emplace(waiting.end());
  std::exception_ptr failure;
  while (!failure && !(place == waiting.begin() && turns.HasRoom(*line_))) {
    const auto pause = place == waiting.begin() ? kFirstsLookInterval : kLookInterval;
    if (place->wait_for(lock, pause) == std::cv_status::no_timeout) continue;
    lock.unlock();
    try {
      check();
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
  }
  waiting.erase(place);
  WakeFirst();
  if (failure) std::rethrow_exception(failure);
  holder_ = line_->holders.emplace(line_->holders.end());
}

Turn::~Turn() {
  if (line_ == nullptr) return;
  const std::lock_guard lock(mutex_);
  line_->holders.erase(holder_);
  WakeFirst();
}

void Turn::WakeFirst() {
  if (!line_->waiting.empty()) line_->waiting.front().notify_one();
}

bool Turn::AwaitClient(const std::function<bool()>& action) {
  if (line_ == nullptr) return action();
  std::unique_lock lock(mutex_);
  const Turns::Clock::time_point start = Turns::Clock::now();
  holder_->waiting_since = start;
  lock.unlock();
  const bool result = action();
  lock.lock();
  holder_->waited += Turns::Clock::now() - start;
  holder_->waiting_since.reset();
  return result;
}

}  // namespace quadmul::server
