#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "server/rpc/doorway.h"

struct MHD_Daemon;

namespace quadmul::server {

// Serves /metrics over HTTP or HTTPS, from threads of its own.
class MetricsListener {
 public:
  struct Options {
    // HOST:PORT.
    std::string address;
    // Null for no TLS.
    const Certificate* certificate;
    // Judges a request by its Authorization header.
    std::function<bool(const std::string& peer, const std::optional<std::string>&)> admit;
    std::function<std::string()> page;
  };

  // Throws kUnavailable if it cannot listen.
  explicit MetricsListener(Options options);

  // With the real port.
  const std::string& address() const { return doorway_.addresses().front(); }

 private:
  Options options_;
  std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon_;
  Doorway doorway_;
};

}  // namespace quadmul::server
