#pragma once

#include <string>

#include "common/login.h"
#include "common/munge.h"
#include "server/base/settings.h"
#include "server/rpc/certificate.h"
#include "server/rpc/tcp.h"

namespace quadmul::server {

// Judges the credentials of cluster logins. Thread-safe.
class MungeLogin {
 public:
  // `certificate` is null without TLS. Throws kFailedPrecondition if the host has no library.
  MungeLogin(const MungeSettings& settings, const Certificate* certificate)
      : settings_(settings), certificate_(certificate), munge_(settings.socket) {}

  // Uses up a credential that came from `peer` to `local`, and returns the name of its Unix
  // account. Throws kUnauthenticated unless it was made for this very server.
  std::string AccountOf(const std::string& credential, const TcpAddress& peer,
                        const TcpAddress& local) const;

 private:
  Munge::Contents Decode(const std::string& credential) const;
  bool IsForUs(const LoginClaim& claim, const TcpAddress& local) const;

  const MungeSettings& settings_;
  const Certificate* certificate_;
  const Munge munge_;
};

}  // namespace quadmul::server
