#pragma once

#include <mutex>
#include <string>
#include <thread>

#include "server/tls_files.h"

namespace quadmul::server {

// The server's certificate and key, which follow their files. If those come to hold nothing usable,
// that is logged and the last good pair stays. Thread-safe.
class Certificate {
 public:
  // Throws kInvalidArgument if they hold no pair now.
  Certificate(std::string certificate_path, std::string key_path);

  TlsContext Context() const;
  // Whether it holds this very name or IP address. A wildcard does not count.
  bool Names(const std::string& host) const;

 private:
  std::string FileTexts() const;
  void Renew();

  const std::string certificate_path_;
  const std::string key_path_;
  // The texts of the pair in use, those at the last look, and the last fault that was logged.
  std::string texts_in_use_;
  std::string texts_seen_;
  std::string fault_;
  mutable std::mutex mutex_;
  TlsPair pair_;
  std::jthread watcher_;
};

}  // namespace quadmul::server
