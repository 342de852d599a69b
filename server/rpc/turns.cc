#include "server/rpc/turns.h"

namespace quadmul::server {
namespace {

// Together they stay below the two seconds within which a limit must show.
constexpr std::chrono::milliseconds kStuckTime(1250);
constexpr std::chrono::milliseconds kLookInterval(500);

}  // namespace

Turn::Turn(Turns& turns, int64_t user, const std::function<void()>& check) : mutex_(turns.mutex_) {
  if (turns.at_once_ == 0) return;
  std::unique_lock lock(mutex_);
  Turns::Line& line = turns.lines_[user];
  while (line.turns >= turns.at_once_) {
    if (line.idle == line.turns && Turns::Clock::now() > line.busy_time + kStuckTime) return;
    if (line.freed.wait_for(lock, kLookInterval) == std::cv_status::no_timeout) continue;
    lock.unlock();
    check();
    lock.lock();
  }
  ++line.turns;
  line_ = &line;
}

Turn::~Turn() {
  if (line_ == nullptr) return;
  const std::lock_guard lock(mutex_);
  --line_->turns;
  line_->freed.notify_one();
}

bool Turn::AwaitClient(const std::function<bool()>& action) {
  if (line_ == nullptr) return action();
  std::unique_lock lock(mutex_);
  ++line_->idle;
  line_->busy_time = Turns::Clock::now();
  lock.unlock();
  const bool result = action();
  lock.lock();
  --line_->idle;
  return result;
}

}  // namespace quadmul::server
