#pragma once

#include <algorithm>
#include <deque>
#include <string>

#include "server/pool/local_pool.h"

namespace quadmul::server {

// Keeps `pool.count` pools running on this host. Thread-safe.
class Supervisor {
 public:
  Supervisor(const Settings& settings, Pools& pools, Scheduler& scheduler) : pools_(pools) {
    while (own_.size() < settings.pool.count) {
      own_.emplace_back(settings, own_.size() + 1, pools, scheduler);
    }
  }
  ~Supervisor() { Stop(); }

  // Call once the server listens on `address`.
  void Start(const std::string& address) {
    for (LocalPool& pool : own_) pool.Start(address);
  }

  // Closes the pools, and returns when their processes are gone.
  void Stop() {
    for (LocalPool& pool : own_) pool.Stop();
    pools_.Close();
    for (LocalPool& pool : own_) pool.Wait();
  }

  // Whether `token` is that of one of the pools.
  bool Accepts(const std::string& token) {
    return std::ranges::any_of(own_, [&](LocalPool& pool) { return pool.Accepts(token); });
  }

 private:
  Pools& pools_;
  std::deque<LocalPool> own_;
};

}  // namespace quadmul::server
