#pragma once

#include <functional>
#include <mutex>
#include <string>

#include "server/jobs/scheduler.h"

namespace quadmul::server {

// What users do with jobs. An id that is not the user's own throws kNotFound. Thread-safe.
class Jobs {
 public:
  // Called a few times a second during a wait. It throws to end the wait.
  using CheckCaller = std::function<void()>;

  Jobs(Env& env, JobTable& table, Scheduler& scheduler, Matrices& matrices,
       const Settings& settings)
      : env_(env), table_(table), scheduler_(scheduler), matrices_(matrices), settings_(settings) {}

  // Queues the jobs that an earlier server left unfinished.
  void Recover(const Accounts& accounts);

  v1::Job Submit(const User& user, const v1::SubmitJobRequest& request);
  v1::Job Get(const User& user, const std::string& id);
  v1::ListJobsResponse List(const User& user, const v1::ListJobsRequest& request);
  v1::Job Cancel(const User& user, const std::string& id);
  // Returns after it has sent the job's end.
  void Watch(const User& user, const std::string& id, const CheckCaller& check_caller,
             const std::function<void(const v1::WatchJobResponse&)>& send);

  // Has the pool write out a scratch matrix, and waits for that.
  void StoreScratch(const User& user, const MatrixHold& matrix, const CheckCaller& check_caller);

 private:
  JobHandle Prepare(const User& user, const v1::SubmitJobRequest& request);
  // A job that has ended is read from the catalog.
  JobHandle Find(const User& user, const std::string& id);

  Env& env_;
  JobTable& table_;
  Scheduler& scheduler_;
  Matrices& matrices_;
  const Settings& settings_;
  // Held from a submission's checks until the scheduler has the job.
  std::recursive_mutex submit_mutex_;
};

}  // namespace quadmul::server
