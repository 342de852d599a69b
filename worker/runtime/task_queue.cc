#include "worker/runtime/task_queue.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace quadmul {
namespace {

// A steal takes a few round trips and some megabytes, so a rank with less than this left finishes
// sooner alone.
constexpr double kLeastSecondsToShare = 5e-3;

}  // namespace

void TaskQueue::Push(Task task, std::shared_ptr<void> origin) {
  seconds_ = seconds() + task.hints.seconds;
  const uint64_t order = task.hints.order;
  tasks_.emplace(order, QueuedTask{std::move(task), std::move(origin), std::nullopt});
  pops_until_scan_ = 0;
}

void TaskQueue::FetchAhead() {
  size_t position = 0;
  for (auto& [order, queued] : tasks_) {
    if (position == lookahead_) break;
    if (!queued.lease) {
      if (position > 0 && !cache_.HasRoomFor(queued.task)) break;
      queued.lease = cache_.Acquire(queued.task);
    }
    ++position;
  }
}

std::optional<QueuedTask> TaskQueue::Pop() {
  if (pops_until_scan_ > 0 && !tasks_.empty()) {
    --pops_until_scan_;
    auto& lease = tasks_.begin()->second.lease;
    if (lease && lease->Ready()) return Remove(tasks_.begin());
  }
  FetchAhead();
  auto best = tasks_.end();
  size_t position = 0;
  for (auto next = tasks_.begin(); next != tasks_.end() && position++ < lookahead_; ++next) {
    QueuedTask& queued = next->second;
    const bool light = queued.task.hints.light;
    if ((best != tasks_.end() && !light) || !queued.lease || !queued.lease->Ready()) continue;
    best = next;
    if (light) break;
  }
  if (best == tasks_.end()) return std::nullopt;
  pops_until_scan_ = best->second.task.hints.light ? 0 : lookahead_ / 8;
  return Remove(best);
}

std::vector<QueuedTask> TaskQueue::Surrender(int thief) {
  std::vector<QueuedTask> given;
  if (seconds() < kLeastSecondsToShare) return given;
  std::vector<Tasks::iterator> candidates;
  for (auto next = tasks_.begin(); next != tasks_.end(); ++next) {
    if (next->second.task.hints.seconds > 0) candidates.push_back(next);
  }
  // The shallowest, then the nearest to the thief, then the last that would run here.
  std::ranges::sort(candidates, {}, [thief](const Tasks::iterator& candidate) {
    const TaskHints& hints = candidate->second.task.hints;
    return std::tuple(hints.depth, std::abs(hints.position - thief - 0.5), ~hints.order);
  });
  const double half = seconds() / 2;
  double taken = 0;
  for (const auto& candidate : candidates) {
    const double cost = candidate->second.task.hints.seconds;
    if (taken + cost > half) continue;
    taken += cost;
    given.push_back(Remove(candidate));
    // The thief can come back, and tasks that it does not need would only be moved twice.
    if (taken >= half / 2) break;
  }
  return given;
}

void TaskQueue::Clear() { tasks_.clear(); }

QueuedTask TaskQueue::Remove(Tasks::iterator position) {
  seconds_ -= position->second.task.hints.seconds;
  return std::move(tasks_.extract(position).mapped());
}

}  // namespace quadmul
