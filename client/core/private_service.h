#pragma once

#include <sys/types.h>

#include <cstdint>
#include <stop_token>
#include <string>

#include "client/base/file.h"

namespace quadmul::client {

// Zero lets the server choose.
struct PoolSize {
  uint64_t ranks = 0;
  uint64_t threads = 0;
};

// A server and pool for this process alone, in a temporary folder that only its user can enter.
// They end and the folder goes when this object or the process does, however that happens. A
// forked child's copy of the object leaves them alone.
class PrivateService {
 public:
  // Does not wait for the server, so that the caller can work meanwhile.
  explicit PrivateService(PoolSize size);
  PrivateService(const PrivateService&) = delete;
  PrivateService& operator=(const PrivateService&) = delete;
  ~PrivateService();

  // Waits until the server accepts calls, and returns its address. Call it once.
  std::string AwaitAddress(const std::stop_token& stop) const;

 private:
  void Spawn(PoolSize size);
  void RemoveFolder() const;
  std::string address() const;

  const pid_t owner_;
  std::string folder_;
  File lifeline_;  // The server exits when this closes.
  File output_;
  pid_t server_ = 0;
};

}  // namespace quadmul::client
