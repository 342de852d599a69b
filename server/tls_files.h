#pragma once

#include <memory>
#include <optional>
#include <string>

struct ssl_ctx_st;

namespace quadmul::server {

// OpenSSL's settings for a server. It agrees to HTTP/2 for a session that has application data.
using TlsContext = std::shared_ptr<ssl_ctx_st>;

struct TlsPair {
  TlsContext context;
  // What would make some clients refuse it, if anything would.
  std::optional<std::string> doubt;
};

// Throws kInvalidArgument unless the files hold a PEM certificate and its unencrypted key.
TlsPair LoadTlsFiles(const std::string& certificate, const std::string& key);

}  // namespace quadmul::server
