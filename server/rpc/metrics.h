#pragma once

#include <memory>
#include <string>

#include "proto/error.h"
#include "server/rpc/service.h"

namespace quadmul::server {

// Prometheus metrics. Thread-safe.
class Metrics {
 public:
  // Serves them at /metrics if the settings give an address: over TLS and to a metrics token,
  // unless the server is insecure.
  explicit Metrics(Service& service);
  ~Metrics();

  // With the real port. Empty if they are not served.
  std::string address() const;
  void CountCall(const char* method, Code code);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace quadmul::server
