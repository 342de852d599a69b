#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

struct MHD_Daemon;

namespace quadmul::server {

// Serves /metrics over HTTP or HTTPS, from a thread of its own. prometheus-cpp has a server too,
// but as Debian 12 builds it, the first request over TLS crashes the process.
class MetricsListener {
 public:
  struct Options {
    // HOST:PORT.
    std::string address;
    // PEM texts. Without them there is no TLS.
    std::string certificate;
    std::string key;
    // Judges a request's Authorization header.
    std::function<bool(const std::optional<std::string>&)> admit;
    std::function<std::string()> page;
  };

  // Throws kUnavailable if it cannot listen.
  explicit MetricsListener(Options options);

  // With the real port.
  const std::string& address() const { return options_.address; }

 private:
  Options options_;
  std::unique_ptr<MHD_Daemon, void (*)(MHD_Daemon*)> daemon_;
};

}  // namespace quadmul::server
