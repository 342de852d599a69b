#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "server/rpc/ledger.h"
#include "server/rpc/metrics.h"
#include "server/rpc/service.h"

namespace grpc {
class ServerContextBase;
class Status;
}  // namespace grpc

namespace quadmul::server {

class Doorway;
class MungeLogin;
class Relay;

// A call that has passed the gate.
class Call {
 public:
  const User& user() const { return user_; }
  // Throws if the caller has gone, or its token or login has been revoked. Streams call it as they
  // go.
  void Check();
  // Throws the error for a stream that takes no more.
  [[noreturn]] static void ThrowGone();

 private:
  friend class Gate;
  Call(const class Gate& gate, const grpc::ServerContextBase& context, Role role);

  const Gate& gate_;
  const grpc::ServerContextBase& context_;
  const Role role_;
  // For the log.
  std::string peer_ = "unix";
  // The value of the "authorization" metadata.
  std::optional<std::string> authorization_;
  // For a cluster login, the account that its credential named. That cannot be decoded again.
  std::string account_;
  User user_;
  Micros checked_time_;
  std::optional<Share> thread_;
};

// Every handler runs through here: the one place that authenticates callers, turns errors into
// status codes, and logs and counts calls. Thread-safe.
class Gate {
 public:
  struct Parts {
    Service& service;
    Metrics& metrics;
    Ledger& ledger;
    // Where its calls come from. Null for the gate of the Unix sockets, whose callers are trusted.
    Doorway* doorway = nullptr;
    // Null without cluster logins.
    const MungeLogin* munge = nullptr;
  };

  explicit Gate(const Parts& parts) : parts_(parts) {}

  grpc::Status Run(const char* method, Role role, const grpc::ServerContextBase& context,
                   const std::function<void(Call&)>& body) const;
  // For a user's call to a handler of gRPC's own. Keep `call` until that ends.
  grpc::Status Screen(const char* method, const grpc::ServerContextBase& context,
                      std::unique_ptr<Call>& call) const;
  // Whether the caller may read the metrics.
  bool AdmitsScraper(const std::string& peer,
                     const std::optional<std::string>& authorization) const;

  Ledger& ledger() const { return parts_.ledger; }

 private:
  friend class Call;
  // Learns who calls, and counts the call and its connection.
  void Admit(Call& call) const;
  void LogIn(Call& call, const Relay* relay) const;
  // Returns the id of the user, or zero for a worker.
  int64_t Authenticate(const Call& call) const;
  std::string TokenOf(const std::optional<std::string>& authorization) const;
  grpc::Status Answer(const char* method, const std::string& peer, const std::string& user,
                      const std::function<void()>& body) const;

  const Parts parts_;
};

}  // namespace quadmul::server
