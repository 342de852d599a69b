#pragma once

#include <optional>
#include <string>

namespace quadmul::client {

// Where a service is, and how to prove who is calling.
struct Endpoint {
  // "unix:PATH" or "HOST:PORT".
  std::string address;
  std::string token;
  std::string token_file;
  // The certificates to trust instead of the system's.
  std::string ca_file;
  // Uses TCP without TLS.
  bool insecure = false;
  // How long to keep trying while the service cannot be reached. If absent, a service that has
  // answered before gets a minute, and any other gets one try.
  std::optional<double> retry_seconds;
  // The name that the server's certificate must hold, if that is not the host in the address.
  std::string server_name;

  bool is_unix() const { return address.starts_with("unix:"); }
};

// `endpoint` with what it leaves open taken from the QUADMUL_* variables.
Endpoint WithEnvironment(Endpoint endpoint);

// Throws kInvalidArgument unless the address has one of the two forms.
void CheckAddress(const Endpoint& endpoint);

// The token, from its file if need be. Empty if there is none.
std::string TokenOf(const Endpoint& endpoint);

// The text of the CA file. Empty if there is none.
std::string CertificatesOf(const Endpoint& endpoint);

}  // namespace quadmul::client
