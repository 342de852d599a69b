// The part of Scheduler that follows jobs into the pools and out of them.
#include <chrono>
#include <utility>

#include "common/text.h"
#include "server/base/log.h"
#include "server/base/periodic.h"
#include "server/jobs/scheduler.h"

namespace quadmul::server {
namespace {

// How often the planner is asked while pools work, as its choices change with time alone.
constexpr std::chrono::milliseconds kPlanningPeriod(25);

}  // namespace

void Scheduler::AddPool(const std::string& name, const v1::PoolStatus& status) {
  const std::lock_guard lock(mutex_);
  pool_labels_.emplace(name, status.name());
  planner_.AddPool(name, status.threads(), status.memory_bytes());
  pool_fault_.reset();
  work_.notify_all();
}

void Scheduler::ClosePool(const std::string& name) {
  const std::lock_guard lock(mutex_);
  pool_labels_.erase(name);
  planner_.ClosePool(name);
  work_.notify_all();
}

uint64_t Scheduler::JobsIn(const std::string& pool) {
  const std::lock_guard lock(mutex_);
  return planner_.JobsIn(pool);
}

std::vector<Order> Scheduler::AwaitOrders(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  const auto has_orders = [this] {
    PassTime();
    EnforceRunLimit();
    while (const auto move = planner_.Next(/*may_start=*/!draining_)) Issue(*move);
    return !orders_.empty();
  };
  while (!stop.stop_requested()) {
    const bool ready = planner_.busy() ? work_.wait_for(lock, stop, kPlanningPeriod, has_orders)
                                       : work_.wait(lock, stop, has_orders);
    if (ready) return std::exchange(orders_, {});
  }
  return {};
}

void Scheduler::EnforceRunLimit() {
  const double limit = settings_.limits.max_run_seconds;
  for (const auto& [ticket, job] : in_pools_) {
    if (limit == 0 || planner_.SecondsOf(ticket) < limit) continue;
    FailLocked(job,
               Error(Code::kDeadlineExceeded,
                     Cat("the job ran longer than the limit (max_run_seconds) of ", limit, " s")));
  }
}

void Scheduler::Issue(const Planner::Move& move) {
  Order& order = orders_.emplace_back(Order{move.kind, move.pool});
  if (move.kind == Planner::Move::Kind::kStart) Start(jobs_.at(move.ticket), order);
  order.run_id = in_pools_.at(move.ticket)->run_id;
  // One of them may have been paused, and another may go on.
  for (const auto& [ticket, job] : in_pools_) {
    if (planner_.PoolOf(ticket) == move.pool) job->Touch();
  }
}

void Scheduler::Start(const JobHandle& job, Order& order) {
  in_pools_.emplace(job->ticket(), job);
  ++counts_.running;
  job->run_id = env_.Now();
  job->progress.Clear();
  job->iterations.clear();
  v1::Job& shown = job->record.job;
  shown.set_state(v1::JOB_STATE_RUNNING);
  shown.set_attempts(shown.attempts() + 1);
  shown.set_pool(pool_labels_.at(order.pool));
  shown.clear_resumed_products();
  Attempt("record the start of a job", [&] { Save(*job, job->record, Durability::kLazy); });
  LogInfo(Cat(job->Label(), "started, attempt ", shown.attempts(), ", in ", shown.pool()));
  NotifyAll();
  order.job = job;
  order.record = job->record;
  order.holds = job->holds;
  order.state = job->state;
}

bool Scheduler::IsOver(const JobHandle& job) {
  const std::lock_guard lock(mutex_);
  return HasEnded(job->record.job);
}

void Scheduler::SetProgress(const JobHandle& job, const v1::Progress& progress) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return;
  job->progress = progress;
  job->Touch();
}

void Scheduler::AddIteration(const JobHandle& job, const v1::Iteration& iteration) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return;
  job->iterations.push_back(iteration);
  job->Touch();
}

void Scheduler::NoteResumed(const JobHandle& job, uint64_t products) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return;
  job->record.job.set_resumed_products(products);
  LogInfo(Cat(job->Label(), "resumed after ", products, " products"));
  job->Touch();
}

bool Scheduler::SaveState(const JobHandle& job, uint64_t products,
                          const std::function<std::vector<MatrixHold>()>& record_state) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return false;
  // A job that gets on is not what ends its pools, however many it outlives.
  JobRecord record = job->record;
  record.job.set_saved_products(products);
  record.pool_failures = 0;
  record.excused_attempts = record.job.attempts() - 1;
  std::vector<MatrixHold> state;
  Save(*job, record, Durability::kSynced, [&] { state = record_state(); });
  job->record = std::move(record);
  job->state = std::move(state);
  job->Touch();
  return true;
}

Needs Scheduler::Vacate(const JobHandle& job) {
  PassTime();
  SaveUsage();
  in_pools_.erase(job->ticket());
  work_.notify_all();
  return planner_.Remove(job->ticket());
}

void Scheduler::Finished(const JobHandle& job, const std::vector<std::string>& results) {
  const std::lock_guard lock(mutex_);
  for (const std::string& id : results) planner_.NoteHeld(planner_.PoolOf(job->ticket()), id);
  Vacate(job);
}

void Scheduler::RunFailed(const JobHandle& job, const Error& error,
                          const std::optional<Shortage>& shortage) {
  const std::lock_guard lock(mutex_);
  const std::string pool = planner_.PoolOf(job->ticket());
  const bool was_stopped = planner_.IsStopping(job->ticket());
  const bool crowded = planner_.JobsIn(pool) > 1;
  const uint64_t memory = planner_.MemoryOf(pool);
  Needs needs = Vacate(job);
  if (HasEnded(job->record.job)) return;

  const bool may_fit = shortage && shortage->needed_bytes <= memory;
  const uint64_t larger = shortage ? std::max(shortage->needed_bytes, memory + 1) : UINT64_MAX;
  std::string reason;
  if (was_stopped) {
    reason = "it is too long to share the pool";
  } else if (may_fit && crowded) {
    needs.alone = true;
    reason = "other jobs left it too little memory";
  } else if (needs.scratch.empty() && planner_.MostMemory() >= larger) {
    needs.bytes = larger;
    reason = "it needs a larger pool";
  } else if (may_fit && !shortage->scratch.empty() &&
             !std::exchange(job->has_had_room_made, true)) {
    for (const MatrixHold& scratch : shortage->scratch) {
      const JobHandle storing = AddStoringLocked(job->record.user, job->user_name, scratch);
      if (!HasEnded(storing->record.job)) needs.awaited.insert(scratch->id);
    }
    reason = "scratch matrices left it too little memory";
  } else {
    return FailLocked(job, error);
  }
  ++job->record.excused_attempts;
  Requeue(job, std::move(needs), reason);
}

void Scheduler::PoolFailed(const JobHandle& job, const std::string& cause) {
  const std::lock_guard lock(mutex_);
  const bool was_paused = planner_.IsPaused(job->ticket());
  Needs needs = Vacate(job);
  JobRecord& record = job->record;
  if (HasEnded(record.job)) return;
  if (was_paused) {
    ++record.excused_attempts;
  } else if (++record.pool_failures >= settings_.pool.max_attempts) {
    return FailLocked(
        job, Error(Code::kAborted, Cat("the pool failed ", record.pool_failures,
                                       " times while it ran this job; the last time, ", cause)));
  }
  if (pool_fault_) return FailLocked(job, *pool_fault_);
  Requeue(job, std::move(needs), "the pool failed");
}

void Scheduler::Requeue(const JobHandle& job, Needs needs, const std::string& reason) {
  LogInfo(job->Label() + "will run again, as " + reason);
  job->record.job.set_state(v1::JOB_STATE_QUEUED);
  --counts_.running;
  planner_.Push(job->record.user, job->ticket(), std::move(needs));
  Attempt("record that a job runs again", [&] { Save(*job, job->record, Durability::kLazy); });
  ++job->version;
  NotifyAll();
}

}  // namespace quadmul::server
