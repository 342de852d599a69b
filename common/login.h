// What clients and the server agree on for a cluster login. docs/api.md specifies it.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

namespace quadmul {

// Precedes the credential in a call's "authorization".
inline constexpr char kMungeScheme[] = "Munge ";

// The payload of a credential. It says whom the client meant to call, so that a server which
// receives it cannot pass it on to another.
struct LoginClaim {
  // HOST:PORT, as the client dialled it.
  std::string address;
  // The name of the client's host, which gives a loopback address its meaning.
  std::string origin;

  std::string Payload() const;
  // Absent for a payload that was made for another purpose.
  static std::optional<LoginClaim> FromPayload(const std::string& payload);
};

std::string ThisHostName();

// The HOST of HOST:PORT, in lowercase and without brackets.
std::string HostOf(const std::string& address);

// Whether it is "localhost" or a loopback address in numbers.
bool IsLoopback(const std::string& host);

// The host's accounts. Both give nothing for one that it does not know, and throw kUnavailable if
// it cannot tell, as when its directory service is down.
std::optional<std::string> AccountName(uid_t number);
std::optional<uid_t> AccountNumber(const std::string& name);

}  // namespace quadmul
