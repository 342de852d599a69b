#pragma once

#include <atomic>
#include <memory>
#include <thread>

#include "server/core/uploads.h"
#include "server/jobs/jobs.h"
#include "server/pool/dispatcher.h"
#include "server/pool/supervisor.h"

namespace quadmul::server {

// All that lies behind the RPC handlers, wired together. It knows no gRPC.
class Service {
 public:
  // Opens the store, and queues the jobs that an earlier server left.
  Service(Env& env, const Settings& settings);
  ~Service() { Stop(); }

  v1::Status Status(const User& user);
  // Sends the rows, after having the pool store them if they are scratch.
  void Download(const User& user, const v1::DownloadMatrixRequest& request,
                const Jobs::CheckCaller& check_caller, const PanelSink& sink);

  // Refuses new work from now on, and starts no more jobs.
  void Drain();
  bool draining() const { return draining_; }
  // Throws kUnavailable once the server drains.
  void RequireOpen() const;
  // Whether no job runs and no stream is open.
  bool Idle();
  // Ends the pools. The rest keeps answering.
  void Stop();

  const Settings& settings;
  Store store;
  Accounts accounts;
  Quotas quotas;
  Pools pools;
  Matrices matrices;
  Uploads uploads;
  Records records;
  JobTable job_table;
  Scheduler scheduler;
  Jobs jobs;
  Dispatcher dispatcher;
  // Null if the pools are external.
  std::unique_ptr<Supervisor> supervisor;

 private:
  void Sweep();

  std::atomic<bool> draining_ = false;
  std::jthread janitor_;
};

}  // namespace quadmul::server
