#pragma once

#include <functional>
#include <optional>
#include <string>

#include "server/rpc/metrics.h"
#include "server/rpc/service.h"

namespace grpc {
class ServerContext;
class Status;
}  // namespace grpc

namespace quadmul::server {

// What a caller shows.
struct Credential {
  // The value of the "authorization" metadata.
  std::optional<std::string> authorization;
  bool on_unix_socket = false;
};

// A call that has passed the gate.
class Call {
 public:
  const User& user() const { return user_; }
  // Throws if the caller has gone, or its token has been revoked. Streams call it as they go.
  void Check();
  // Throws the error for a stream that takes no more.
  [[noreturn]] static void ThrowGone();

 private:
  friend class Gate;
  Call(const class Gate& gate, const grpc::ServerContext& context, Role role);

  const Gate& gate_;
  const grpc::ServerContext& context_;
  const Role role_;
  const Credential credential_;
  User user_;
  Micros checked_time_;
};

// Every handler runs through here: the one place that authenticates callers, turns errors into
// status codes, and logs and counts calls. Thread-safe.
class Gate {
 public:
  Gate(Service& service, Metrics& metrics) : service_(service), metrics_(metrics) {}

  grpc::Status Run(const char* method, Role role, const grpc::ServerContext& context,
                   const std::function<void(Call&)>& body) const;
  // Judges a call over TLS from its metadata, before any of its messages is read.
  grpc::Status Screen(const std::string& path, const Credential& credential) const;
  // Whether the caller may read the metrics.
  bool AdmitsScraper(const Credential& credential) const;

 private:
  friend class Call;
  // Returns the id of the user, or zero for a worker.
  int64_t Authenticate(const Credential& credential, Role role) const;
  grpc::Status Answer(const char* method, const std::function<std::string()>& who,
                      const std::function<void()>& body) const;

  Service& service_;
  Metrics& metrics_;
};

}  // namespace quadmul::server
