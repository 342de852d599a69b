#pragma once

#include <cstddef>
#include <ctime>
#include <mutex>
#include <set>
#include <string>
#include <utility>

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
  void UseUp(const std::string& credential, const Munge::Contents& contents) const;
  bool IsForUs(const LoginClaim& claim, const TcpAddress& local) const;

  const MungeSettings& settings_;
  const Certificate* certificate_;
  const Munge munge_;

  // munged forgets what it has decoded when it restarts. So these are the credentials that this
  // server has taken and that have not expired, each as its last second and a hash.
  const time_t start_time_ = time(nullptr);
  mutable std::mutex mutex_;
  mutable std::set<std::pair<time_t, size_t>> used_;
};

}  // namespace quadmul::server
