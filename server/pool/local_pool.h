#pragma once

#include <mutex>
#include <string>
#include <thread>

#include "server/jobs/scheduler.h"
#include "server/pool/launch.h"
#include "server/pool/pools.h"

namespace quadmul::server {

// Keeps a pool running on this host: starts one, and another whenever it is lost. Thread-safe.
class LocalPool {
 public:
  // `number` counts the server's own pools from 1. It must live until the pools are closed.
  LocalPool(const Settings& settings, uint64_t number, Pools& pools, Scheduler& scheduler);

  // Call once the server listens on `address`.
  void Start(const std::string& address);
  // Begins to end the pool, and starts no other.
  void Stop() { thread_.request_stop(); }
  // After Stop, returns when the pool's processes are gone.
  void Wait();

  // Whether `token` is that of the present launch. It is kept nowhere else but in the pool.
  bool Accepts(const std::string& token);

 private:
  void Loop(const std::string& address, const std::stop_token& stop);
  // Returns when the pool has ended, with the cause.
  std::string RunPool(const std::string& address, const std::string& pool_id,
                      const std::stop_token& stop);
  std::string RelayOutput(const Launch& launch, const std::stop_token& stop);
  void OnChange(const Pools::Change& change);
  bool WasReady();

  const Settings& settings_;
  const uint64_t number_;
  Pools& pools_;
  Scheduler& scheduler_;
  std::mutex mutex_;
  const Launch* launch_ = nullptr;
  std::string pool_id_;
  std::string token_sha256_;
  bool was_ready_ = false;
  std::jthread thread_;
};

}  // namespace quadmul::server
