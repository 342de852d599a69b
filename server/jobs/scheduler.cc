#include "server/jobs/scheduler.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "common/text.h"
#include "server/base/ids.h"
#include "server/base/log.h"
#include "server/base/periodic.h"
#include "server/jobs/needs.h"
#include "server/jobs/share_table.h"

namespace quadmul::server {
namespace {

// Waiting requests are kept in memory, and one with a long series has most of a megabyte.
constexpr uint64_t kMaxQueuedRequestBytes = 128 << 20;

}  // namespace

Scheduler::Scheduler(Env& env, JobTable& table, const Settings& settings)
    : env_(env),
      table_(table),
      settings_(settings),
      shares_(settings.share_half_life_seconds),
      planner_(shares_, settings.pool.max_jobs),
      deadline_thread_([this](const std::stop_token& stop) { EnforceDeadlines(stop); }) {}

void Scheduler::RequirePlace(const User& user, uint64_t request_bytes) {
  const std::lock_guard lock(mutex_);
  const Load& load = loads_[user.id];
  if (user.quota.max_queued_jobs != 0 && load.jobs >= user.quota.max_queued_jobs) {
    throw Error(Code::kResourceExhausted,
                Cat("the quota (max_queued_jobs) of ", user.quota.max_queued_jobs,
                    " unfinished jobs is reached; wait for one, or cancel one"));
  }
  if (load.request_bytes + request_bytes > kMaxQueuedRequestBytes) {
    throw Error(Code::kResourceExhausted,
                Cat("the requests of your unfinished jobs have reached the limit of ",
                    FormatBytes(kMaxQueuedRequestBytes), "; wait for one, or cancel one"));
  }
}

v1::Job Scheduler::Add(const JobHandle& job) {
  const std::lock_guard lock(mutex_);
  AddLocked(job);
  std::string pool;
  for (const MatrixHold& operand : std::vector(job->holds)) {
    if (pool.empty()) pool = operand->pool;
    if (operand->pool.empty() || operand->pool == pool) continue;
    job->to_be_stored.push_back(operand->id);
    AddStoringLocked(job->record.user, job->user_name, operand);
  }
  return Snapshot(*job);
}

JobHandle Scheduler::AddStoring(const User& user, const MatrixHold& scratch) {
  const std::lock_guard lock(mutex_);
  return AddStoringLocked(user.id, user.name, scratch);
}

JobHandle Scheduler::AddStoringLocked(int64_t user, const std::string& user_name,
                                      const MatrixHold& scratch) {
  auto job = std::make_shared<LiveJob>();
  job->user_name = user_name;
  job->record.user = user;
  job->record.create_time = env_.Now();
  job->record.job.set_id(NewId('j'));
  job->scratch_to_store = scratch->id;
  job->holds = {scratch};
  AddLocked(job);
  return job;
}

void Scheduler::AddLocked(const JobHandle& job) {
  JobRecord& record = job->record;
  PassTime();
  if (!shares_.Has(record.user)) LoadShare(table_.catalog(), record.user, env_.Now(), shares_);
  record.job.set_state(v1::JOB_STATE_QUEUED);
  jobs_.emplace(record.create_time, job);
  if (job->scratch_to_store.empty()) by_id_.emplace(record.job.id(), job);
  ++loads_[record.user].jobs;
  loads_[record.user].request_bytes += job->request_bytes;
  planner_.Push(record.user, job->ticket(), NeedsOf(record.job.operation(), job->holds));
  if (pool_fault_) FailLocked(job, *pool_fault_);
  if (record.deadline != 0) {
    deadlines_changed_ = true;
    deadlines_.notify_all();
  }
  work_.notify_all();
  NotifyAll();
}

JobHandle Scheduler::Find(int64_t user, const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = by_id_.find(id);
  return found != by_id_.end() && found->second->record.user == user ? found->second : nullptr;
}

v1::Job Scheduler::Describe(const JobHandle& job) {
  const std::lock_guard lock(mutex_);
  return Snapshot(*job);
}

v1::Job Scheduler::Snapshot(const LiveJob& job) const {
  v1::Job snapshot = job.record.job;
  if (snapshot.state() == v1::JOB_STATE_RUNNING) {
    *snapshot.mutable_progress() = job.progress;
    if (planner_.IsPaused(job.ticket())) snapshot.mutable_progress()->set_phase("paused");
  }
  if (snapshot.state() == v1::JOB_STATE_QUEUED) {
    snapshot.set_queue_position(planner_.Position(job.ticket()));
  }
  return snapshot;
}

std::optional<v1::WatchJobResponse> Scheduler::Await(const JobHandle& job, WatchCursor& cursor,
                                                     double seconds) {
  std::unique_lock lock(mutex_);
  const JobRecord& record = job->record;
  const bool has_news = job->changed.wait_for(lock, std::chrono::duration<double>(seconds), [&] {
    if (record.job.state() != v1::JOB_STATE_QUEUED) return job->version != cursor.version;
    if (draining_) {
      throw Error(Code::kUnavailable, "the server is stopping; the job will run when it is back");
    }
    return job->version != cursor.version || planner_.Position(job->ticket()) != cursor.position;
  });
  if (!has_news) return std::nullopt;
  v1::WatchJobResponse response;
  *response.mutable_job() = Snapshot(*job);
  size_t step = cursor.attempt == record.job.attempts() ? cursor.iterations : 0;
  for (; step < job->iterations.size(); ++step) *response.add_iterations() = job->iterations[step];
  const auto& reported = record.job.report().iterations();
  for (; step < static_cast<size_t>(reported.size()); ++step) {
    *response.add_iterations() = reported[static_cast<int>(step)];
  }
  cursor = {job->version, response.job().queue_position(), record.job.attempts(), step};
  return response;
}

Scheduler::Counts Scheduler::counts() {
  const std::lock_guard lock(mutex_);
  counts_.queued = planner_.queued();
  return counts_;
}

double Scheduler::RecentCoreSeconds(int64_t user) {
  const std::lock_guard lock(mutex_);
  PassTime();
  LoadShare(table_.catalog(), user, env_.Now(), shares_);
  return shares_.Of(user).recent;
}

void Scheduler::SyncShares() {
  const std::lock_guard lock(mutex_);
  PassTime();
  SaveUsage();
  for (const int64_t user : planner_.users())
    LoadShare(table_.catalog(), user, env_.Now(), shares_);
}

void Scheduler::PassTime() {
  const auto now = std::chrono::steady_clock::now();
  planner_.Pass(std::chrono::duration<double>(now - std::exchange(passed_, now)).count());
}

// A failure is logged, as it is no reason to fail anyone's work.
void Scheduler::SaveUsage() {
  Attempt("record usage", [&] { SaveShares(table_.catalog(), shares_.TakeUnsaved(), env_.Now()); });
}

bool Scheduler::Succeed(const JobHandle& job, v1::Report report,
                        const std::function<void()>& record_result) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return false;
  JobRecord record = Ending(*job, v1::JOB_STATE_SUCCEEDED, nullptr);
  report.set_total_seconds(ToSeconds(record.end_time - record.create_time));
  *record.job.mutable_report() = std::move(report);
  Save(*job, record, Durability::kSynced, record_result);
  if (!job->scratch_to_store.empty()) planner_.NoteStored(job->scratch_to_store);
  End(job, std::move(record));
  Retire(job);
  return true;
}

void Scheduler::Cancel(const JobHandle& job) {
  const std::lock_guard lock(mutex_);
  if (HasEnded(job->record.job)) return;
  const Error error(Code::kCancelled, "the job was cancelled");
  JobRecord record = Ending(*job, v1::JOB_STATE_CANCELLED, &error);
  Save(*job, record, Durability::kSynced);
  End(job, std::move(record));
  Retire(job);
}

void Scheduler::Fail(const JobHandle& job, const Error& error) {
  const std::lock_guard lock(mutex_);
  FailLocked(job, error);
}

void Scheduler::FailLocked(const JobHandle& job, const Error& error) {
  if (HasEnded(job->record.job)) return;
  // The job fails even if the catalog cannot say so. A crash before it can would run the job again.
  JobRecord record = Ending(*job, v1::JOB_STATE_FAILED, &error);
  const bool saved =
      Attempt("record the failure of a job", [&] { Save(*job, record, Durability::kSynced); });
  End(job, std::move(record));
  if (saved) Retire(job);
  if (!job->scratch_to_store.empty()) FailJobsThatAwait(job->scratch_to_store, error);
}

// Those that have scratch operands in several pools could never start.
void Scheduler::FailJobsThatAwait(const std::string& scratch, const Error& error) {
  planner_.StopAwaiting(scratch);
  for (const auto& [ticket, job] : std::map(jobs_)) {
    if (!planner_.IsQueued(ticket) || std::ranges::count(job->to_be_stored, scratch) == 0) continue;
    FailLocked(job, Error(error.code(),
                          Cat("the scratch matrix ", scratch,
                              " could not be moved to the pool of the others: ", error.what())));
  }
}

void Scheduler::RecordFailures() {
  const std::lock_guard lock(mutex_);
  for (auto next = jobs_.begin(); jobs_.size() > planner_.queued() + counts_.running;) {
    const JobHandle job = (next++)->second;
    if (!HasEnded(job->record.job)) continue;
    Save(*job, job->record, Durability::kSynced);
    Retire(job);
  }
}

void Scheduler::SetPoolFault(const Error& fault) {
  const std::lock_guard lock(mutex_);
  pool_fault_ = fault;
  for (const auto& [ticket, job] : std::map(jobs_)) {
    if (job->record.job.state() == v1::JOB_STATE_QUEUED) FailLocked(job, *pool_fault_);
  }
}

void Scheduler::Drain() {
  const std::lock_guard lock(mutex_);
  draining_ = true;
  NotifyAll();
}

JobRecord Scheduler::Ending(const LiveJob& job, v1::JobState state, const Error* error) const {
  JobRecord record = job.record;
  record.job.set_state(state);
  record.end_time = env_.Now();
  SetTimestamp(record.end_time, record.job.mutable_end_time());
  if (error != nullptr) {
    record.job.mutable_error()->set_code(static_cast<int>(error->code()));
    record.job.mutable_error()->set_message(error->what());
  }
  return record;
}

void Scheduler::Save(const LiveJob& job, const JobRecord& record, Durability durability,
                     const std::function<void()>& also) {
  table_.catalog().Transact(durability, [&] {
    // This comes first, as it frees the name that the job has kept for its result.
    if (job.scratch_to_store.empty()) table_.Update(record);
    if (also) also();
  });
}

void Scheduler::End(const JobHandle& job, JobRecord record) {
  if (job->record.job.state() == v1::JOB_STATE_RUNNING) --counts_.running;
  if (planner_.IsQueued(job->ticket())) {
    planner_.Remove(job->ticket());
  } else if (planner_.Has(job->ticket())) {
    if (const auto stop = planner_.Stop(job->ticket())) Issue(*stop);
  }
  work_.notify_all();
  job->record = std::move(record);
  const v1::Job& ended = job->record.job;
  if (ended.state() == v1::JOB_STATE_SUCCEEDED) {
    ++counts_.succeeded;
    LogInfo(Cat(job->Label(), "succeeded after ", ended.report().total_seconds(), " s"));
  } else {
    ++(ended.state() == v1::JOB_STATE_FAILED ? counts_.failed : counts_.cancelled);
    LogInfo(Cat(job->Label(), "ended: ", ended.error().message()));
  }
  ++job->version;
  NotifyAll();
}

void Scheduler::Retire(const JobHandle& job) {
  const JobRecord& record = job->record;
  job->holds.clear();
  job->state.clear();
  --loads_[record.user].jobs;
  loads_[record.user].request_bytes -= job->request_bytes;
  by_id_.erase(record.job.id());
  jobs_.erase(record.create_time);
}

void Scheduler::NotifyAll() {
  for (const auto& [ticket, job] : jobs_) job->changed.notify_all();
}

void Scheduler::EnforceDeadlines(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    const Micros now = env_.Now();
    Micros next = now + ToMicros(60);  // In case the clock is set.
    std::vector<JobHandle> late;
    for (const auto& [ticket, job] : jobs_) {
      const Micros deadline = job->record.deadline;
      if (deadline > now) next = std::min(next, deadline);
      if (deadline != 0 && deadline <= now) late.push_back(job);
    }
    for (const JobHandle& job : late) {
      FailLocked(job, Error(Code::kDeadlineExceeded,
                            Cat("the job did not end within its timeout of ",
                                ToSeconds(job->record.deadline - job->record.create_time), " s")));
    }
    deadlines_.wait_for(lock, stop, std::chrono::microseconds(next - now),
                        [&] { return std::exchange(deadlines_changed_, false); });
  }
}

}  // namespace quadmul::server
