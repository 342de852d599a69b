#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/rpc/service.h"

namespace quadmul::server {

// The server on all its addresses: gRPC, with health and reflection, and metrics.
class Endpoint {
 public:
  // Accepts calls when it returns.
  explicit Endpoint(Service& service);
  // Stops the service, and cuts off the calls that are left.
  ~Endpoint();

  // Starts the service's own pool, if it has one.
  void StartPool();

  // As in the settings, with the real ports.
  const std::vector<std::string>& addresses() const;
  // Empty if metrics are not served.
  std::string metrics_address() const;

  // Drains the service, and tells health checks so.
  void Drain();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace quadmul::server
