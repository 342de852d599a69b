#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <thread>

#include "server/pool/pools.h"
#include "server/pool/run.h"

namespace quadmul::server {

// Passes the scheduler's orders to the pools, and gives each run a thread.
class Dispatcher {
 public:
  Dispatcher(const Run::Context& context, Pools& pools);
  // Closes the pools.
  ~Dispatcher();

  // Makes the coming loss of the pools count against no job: those that are running stay in the
  // catalog for the next server.
  void Stop() { thread_.request_stop(); }

  // Throws kFailedPrecondition unless the run is under way. Thread-safe.
  std::shared_ptr<Run> Find(uint64_t run_id);

 private:
  struct Entry {
    // Null once it has ended.
    std::shared_ptr<Run> run;
    std::jthread thread;
  };

  void Follow(Order order, const std::stop_token& stop);

  const Run::Context context_;
  Pools& pools_;
  std::mutex mutex_;
  std::map<uint64_t, Entry> runs_;
  std::jthread thread_;
};

}  // namespace quadmul::server
