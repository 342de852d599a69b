#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

#include "client/core/endpoint.h"
#include "common/munge.h"

namespace quadmul::client {

// Proves this process's Unix account to one service, through MUNGE. Thread-safe.
class ClusterLogin {
 public:
  // The login that QUADMUL_MUNGE asks for, if it is set and the endpoint is TCP. Throws
  // kInvalidArgument if credentials would leave this host without TLS.
  static std::optional<ClusterLogin> For(const Endpoint& endpoint);

  // A value for the metadata "authorization". It serves for one call.
  std::string Authorization() const;

 private:
  ClusterLogin(const std::string& address, uid_t server);

  Munge munge_;
  std::string payload_;
  uid_t server_;
};

}  // namespace quadmul::client
