#pragma once

#include <mutex>
#include <string>
#include <thread>

#include "server/jobs/scheduler.h"
#include "server/pool/launch.h"
#include "server/pool/pool.h"

namespace quadmul::server {

// Keeps a pool running on this host: starts one, and another whenever it is lost. Thread-safe.
class Supervisor {
 public:
  Supervisor(const Settings& settings, Pool& pool, Scheduler& scheduler);
  // Closes the pool, and returns when its processes are gone.
  ~Supervisor() { Stop(); }

  // Call once the server listens on `address`.
  void Start(const std::string& address);
  void Stop();

  // Whether `token` is that of the present launch. It is kept nowhere else but in the pool.
  bool Accepts(const std::string& token);

 private:
  void Loop(const std::string& address, const std::stop_token& stop);
  // Returns when the pool has ended, with the cause.
  std::string RunPool(const std::string& address, const std::stop_token& stop);
  std::string RelayOutput(const Launch& launch, const std::stop_token& stop);
  void OnPool(bool ready);
  bool WasReady();

  const Settings& settings_;
  Pool& pool_;
  Scheduler& scheduler_;
  std::mutex mutex_;
  const Launch* launch_ = nullptr;
  std::string token_sha256_;
  bool was_ready_ = false;
  std::jthread thread_;
};

}  // namespace quadmul::server
