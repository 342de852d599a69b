#include "client/core/cluster_login.h"

#include <charconv>

#include "common/error.h"
#include "common/login.h"
#include "common/strings.h"

namespace quadmul::client {
namespace {

uid_t ServerAccount(const std::string& text) {
  // MUNGE would take this number to mean that anyone may decode the credential.
  constexpr auto kAnyone = static_cast<uid_t>(-1);
  uid_t number = kAnyone;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, number).ptr != end) {
    number = AccountNumber(text).value_or(kAnyone);
  }
  if (number != kAnyone) return number;
  throw Error(Code::kInvalidArgument,
              "QUADMUL_MUNGE must be the name or number of the server's account, and this host "
              "knows no account " +
                  Quoted(text));
}

}  // namespace

std::optional<ClusterLogin> ClusterLogin::For(const Endpoint& endpoint) {
  const std::string account = Environment("QUADMUL_MUNGE");
  if (account.empty() || endpoint.is_unix()) return std::nullopt;
  if (endpoint.insecure && !IsLoopback(HostOf(endpoint.address))) {
    throw Error(Code::kInvalidArgument, "a MUNGE credential is not sent to " + endpoint.address +
                                            " without TLS; use TLS, or unset QUADMUL_MUNGE");
  }
  return ClusterLogin(endpoint.address, ServerAccount(account));
}

ClusterLogin::ClusterLogin(const std::string& address, uid_t server)
    : munge_(Environment("QUADMUL_MUNGE_SOCKET")),
      payload_(LoginClaim{address, ThisHostName()}.Payload()),
      server_(server) {}

std::string ClusterLogin::Authorization() const {
  try {
    return kMungeScheme + munge_.Encode(payload_, server_);
  } catch (const Error& error) {
    // A munged that is restarting gives kUnavailable, and is waited for like the service.
    throw Error(error.code(), std::string("cannot log in: this host's ") + error.what() +
                                  "; check QUADMUL_MUNGE_SOCKET, or use a token");
  }
}

}  // namespace quadmul::client
