#pragma once

#include <memory>
#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

#include "server/jobs/scheduler.h"
#include "server/pool/run_files.h"
#include "server/pool/session.h"

namespace quadmul::server {

// One attempt at a job in one pool: tells the pool what to do, and records what comes of it.
// Thread-safe.
class Run {
 public:
  struct Context {
    Store& store;
    Accounts& accounts;
    Quotas& quotas;
    Matrices& matrices;
    Scheduler& scheduler;
    const Settings& settings;
  };

  // The session must have opened the run.
  Run(const Context& context, Order start, std::shared_ptr<Session> session);

  // Returns when the outcome is recorded. Once `stop` is requested, the pool's loss counts against
  // no job: it stays in the catalog for the next server.
  void Execute(const std::stop_token& stop);

  // For the ranks; see the pool's protocol.
  std::shared_ptr<RunFiles> FilesOf(const std::string& matrix_id);
  wire::MatrixIds BeginState(const wire::BeginStateRequest& request);
  void CommitState(const wire::CommitStateRequest& request);

 private:
  bool stores_scratch() const { return !start_.job->scratch_to_store.empty(); }
  std::shared_ptr<RunFiles> NewFiles() const;
  // The pool's largest scratch matrices that are not operands, if they may be stored unasked.
  std::vector<MatrixHold> OtherScratch() const;
  // Returns false if nothing is left to do.
  bool Begin();
  void DescribeJob();
  void OfferState();
  RunEvent Follow() const;
  // Returns whether the catalog has the results.
  bool Keep(wire::Finished finished);
  void RequireScratchRoom(uint64_t bytes) const;
  void ReplaceStateFiles(std::shared_ptr<RunFiles> files);

  const Context context_;
  Order start_;
  const std::shared_ptr<Session> session_;
  const std::shared_ptr<RunFiles> files_;
  wire::Run command_;

  std::mutex mutex_;
  // Those of the state that the run resumes from, and later of the one that it is saving.
  std::shared_ptr<RunFiles> state_files_;
  std::vector<std::string> new_state_ids_;
};

}  // namespace quadmul::server
