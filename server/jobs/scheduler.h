#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "common/error.h"
#include "server/core/matrices.h"
#include "server/jobs/job_table.h"
#include "server/jobs/planner.h"

namespace quadmul::server {

// A job in memory. Once the scheduler has it, all but the constant parts are under its lock.
struct LiveJob {
  JobRecord record;
  std::string user_name;
  // Set if this is no user's job, but the storing of this scratch matrix for a download. It takes
  // its turn like a job, and the catalog does not hear of it.
  std::string scratch_to_store;
  std::vector<MatrixHold> holds;
  // Its scratch operands that lie in another pool than the first, and so are being stored.
  std::vector<std::string> to_be_stored;
  // Whether scratch matrices have been stored to make room for it.
  bool has_had_room_made = false;
  // The matrices of a solver's saved state.
  std::vector<MatrixHold> state;
  uint64_t request_bytes = 0;

  v1::Progress progress;
  std::vector<v1::Iteration> iterations;
  // Its latest run.
  uint64_t run_id = 0;
  // Counts changes, other than of the place in the queue.
  uint64_t version = 1;
  std::condition_variable changed;

  Planner::Ticket ticket() const { return record.create_time; }
  // How the log names it.
  std::string Label() const { return "user=" + user_name + " job=" + record.job.id() + " "; }
  void Touch() {
    ++version;
    changed.notify_all();
  }
};

using JobHandle = std::shared_ptr<LiveJob>;

// How much of a job a watcher has seen.
struct WatchCursor {
  uint64_t version = 0;
  uint64_t position = 0;
  uint64_t attempt = 0;
  size_t iterations = 0;
};

// What a pool is to do now.
struct Order {
  Planner::Move::Kind kind;
  std::string pool;
  // The time at which the run was started. It is unique even across restarts, so that no straggler
  // can write into a later run.
  Micros run_id;
  // The rest is for a start. It has its own holds, as a run can outlast a cancelled job.
  JobHandle job;
  JobRecord record;
  std::vector<MatrixHold> holds;
  std::vector<MatrixHold> state;
};

// The states of the jobs that have not ended. A job's end is durable before anyone can see it.
// Once a job has ended, the calls that would change it do nothing. Thread-safe.
class Scheduler {
 public:
  struct Counts {
    uint64_t queued = 0;
    uint64_t running = 0;
    // Since the server started.
    uint64_t succeeded = 0;
    uint64_t failed = 0;
    uint64_t cancelled = 0;
  };

  Scheduler(Env& env, JobTable& table, const Settings& settings);

  // Throws kResourceExhausted if the user may not queue another request of this size.
  void RequirePlace(const User& user, uint64_t request_bytes);
  // Queues a job that the catalog has, and returns its state.
  v1::Job Add(const JobHandle& job);
  // Queues the storing of a scratch matrix, in the user's turn.
  JobHandle AddStoring(const User& user, const MatrixHold& scratch);
  // Null unless the user has this job, and it is not yet history.
  JobHandle Find(int64_t user, const std::string& id);
  v1::Job Describe(const JobHandle& job);
  // Throws, and changes nothing, if the catalog cannot be written.
  void Cancel(const JobHandle& job);
  // Waits up to `seconds` for something that the cursor has not seen. Throws kUnavailable if the
  // job cannot go on because the server is stopping.
  std::optional<v1::WatchJobResponse> Await(const JobHandle& job, WatchCursor& cursor,
                                            double seconds);
  Counts counts();

  uint64_t JobsIn(const std::string& pool);
  double RecentCoreSeconds(int64_t user);

  // No other pool ever has this `name`, which is not the one that users see.
  void AddPool(const std::string& name, const v1::PoolStatus& status);
  void ClosePool(const std::string& name);

  // For the dispatcher. Waits for orders, and returns none once `stop` is requested. Each start
  // must be answered with just one of Finished, RunFailed and PoolFailed.
  std::vector<Order> AwaitOrders(const std::stop_token& stop);
  bool IsOver(const JobHandle& job);
  void SetProgress(const JobHandle& job, const v1::Progress& progress);
  void AddIteration(const JobHandle& job, const v1::Iteration& iteration);
  void NoteResumed(const JobHandle& job, uint64_t products);
  // Runs `record_state` in a transaction, and holds the matrices that it gives in place of the
  // job's earlier state. Returns false if the job has ended.
  bool SaveState(const JobHandle& job, uint64_t products,
                 const std::function<std::vector<MatrixHold>()>& record_state);
  // The pool is done with the run, and holds `results`. Succeed or Fail follows, unless the job is
  // over.
  void Finished(const JobHandle& job, const std::vector<std::string>& results);
  // Runs `record_result` in the transaction that ends the job. Returns whether it did.
  bool Succeed(const JobHandle& job, v1::Report report, const std::function<void()>& record_result);
  void Fail(const JobHandle& job, const Error& error);
  // What is known when a pool has lacked memory.
  struct Shortage {
    // As in the pool's protocol.
    uint64_t needed_bytes;
    // Scratch matrices in the pool that may be stored to make room.
    std::vector<MatrixHold> scratch;
  };
  // The job runs again if it only had to give way, or if there is more memory to be had.
  void RunFailed(const JobHandle& job, const Error& error, const std::optional<Shortage>& shortage);
  // The job runs again, unless that has happened too often.
  void PoolFailed(const JobHandle& job, const std::string& cause);

  // Until a pool is added, all jobs fail with `fault` instead of waiting for one.
  void SetPoolFault(const Error& fault);
  // Starts no more jobs. They stay in the catalog for the next server.
  void Drain();
  // Tries again to record the failures that the catalog could not take.
  void RecordFailures();
  // Writes the users' core-seconds to the catalog, and reads their weights from it.
  void SyncShares();

 private:
  // All but the last need the lock.
  void AddLocked(const JobHandle& job);
  JobHandle AddStoringLocked(int64_t user, const std::string& user_name, const MatrixHold& scratch);
  v1::Job Snapshot(const LiveJob& job) const;
  JobRecord Ending(const LiveJob& job, v1::JobState state, const Error* error) const;
  void Save(const LiveJob& job, const JobRecord& record, Durability durability,
            const std::function<void()>& also = {});
  void End(const JobHandle& job, JobRecord record);
  void Retire(const JobHandle& job);
  void FailLocked(const JobHandle& job, const Error& error);
  void NotifyAll();
  // Brings the planner's accounts up to now.
  void PassTime();
  void SaveUsage();
  void EnforceRunLimit();
  void Issue(const Planner::Move& move);
  void Start(const JobHandle& job, Order& order);
  // Takes the job's run out of its pool.
  Needs Vacate(const JobHandle& job);
  void Requeue(const JobHandle& job, Needs needs, const std::string& reason);
  void FailJobsThatAwait(const std::string& scratch, const Error& error);
  void EnforceDeadlines(const std::stop_token& stop);

  Env& env_;
  JobTable& table_;
  const Settings& settings_;

  std::mutex mutex_;
  std::condition_variable_any work_;
  std::condition_variable_any deadlines_;
  bool deadlines_changed_ = false;
  std::map<Planner::Ticket, JobHandle> jobs_;
  std::map<std::string, JobHandle> by_id_;
  struct Load {
    uint64_t jobs = 0;
    uint64_t request_bytes = 0;
  };
  std::map<int64_t, Load> loads_;
  Shares shares_;
  Planner planner_;
  std::chrono::steady_clock::time_point passed_ = std::chrono::steady_clock::now();
  std::map<std::string, std::string> pool_labels_;
  // The jobs that have a run in a pool. They may have ended meanwhile.
  std::map<Planner::Ticket, JobHandle> in_pools_;
  std::vector<Order> orders_;
  Counts counts_;
  std::optional<Error> pool_fault_;
  bool draining_ = false;
  std::jthread deadline_thread_;
};

inline bool HasEnded(const v1::Job& job) {
  return job.state() != v1::JOB_STATE_QUEUED && job.state() != v1::JOB_STATE_RUNNING;
}

}  // namespace quadmul::server
