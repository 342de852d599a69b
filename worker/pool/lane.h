#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>

#include "worker/pool/runner.h"

namespace quadmul {

// The place of one of a rank's runs, with a runtime of its own. Thread-safe.
class Lane {
 public:
  Lane(Runtime& runtime, const Kernel& kernel, ServerLink& link, Residents& residents);

  // Carries out runs on the calling thread, until Close. An idle lane makes no MPI call.
  void Serve();
  void Close();

  // The lane's last run has finished. `alone` tells whether the rank has no other.
  void Start(const pool::v1::Run& run, bool alone);
  // Pauses the lane's run, unless it has this id or is cancelled.
  void Prefer(uint64_t run_id);
  // Does nothing unless the lane's run has this id.
  void Cancel(uint64_t run_id);

  // Zero if it has none.
  uint64_t run_id() const { return run_id_; }
  uint64_t activity() const { return context_.runtime().activity(); }
  v1::Progress progress() const;

 private:
  std::unique_ptr<Runner> AwaitRunner();
  void CancelLocked();

  Context context_;
  ServerLink& link_;
  Residents& residents_;
  std::atomic<uint64_t> run_id_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<const char*> phase_ = "";
  std::mutex mutex_;
  std::condition_variable changed_;
  std::unique_ptr<Runner> next_;
  bool closed_ = false;
};

}  // namespace quadmul
