#include "client/core/endpoint.h"

#include <sys/un.h>

#include <algorithm>

#include "client/base/file.h"
#include "client/formats/numbers.h"
#include "common/error.h"
#include "common/strings.h"

namespace quadmul::client {

Endpoint WithEnvironment(Endpoint endpoint) {
  if (endpoint.address.empty()) endpoint.address = Environment("QUADMUL_SERVER");
  if (endpoint.ca_file.empty()) endpoint.ca_file = Environment("QUADMUL_CA_FILE");
  if (endpoint.server_name.empty()) endpoint.server_name = Environment("QUADMUL_SERVER_NAME");
  if (endpoint.token.empty() && endpoint.token_file.empty()) {
    endpoint.token = Environment("QUADMUL_TOKEN");
    endpoint.token_file = Environment("QUADMUL_TOKEN_FILE");
  }
  endpoint.insecure |= Environment("QUADMUL_INSECURE") == "1";
  const std::string retry = Environment("QUADMUL_RETRY_SECONDS");
  if (!endpoint.retry_seconds && !retry.empty()) {
    endpoint.retry_seconds = ParseReal(retry);
    if (!endpoint.retry_seconds) {
      throw Error(Code::kInvalidArgument, "QUADMUL_RETRY_SECONDS: " + WhyNotReal(retry));
    }
  }
  return endpoint;
}

void CheckAddress(const Endpoint& endpoint) {
  const std::string& address = endpoint.address;
  if (endpoint.is_unix()) {
    const size_t length = address.size() - sizeof("unix");
    if (length > 0 && length < sizeof(sockaddr_un::sun_path)) return;
    throw Error(Code::kInvalidArgument,
                "the socket's path in " + Quoted(address) + " must have 1 to 107 bytes");
  }
  const size_t colon = address.rfind(':');
  const bool has_host = colon != std::string::npos && colon > 0;
  const int64_t port = has_host ? ParseWhole(address.substr(colon + 1)).value_or(0) : 0;
  if (port < 1 || port > UINT16_MAX || address.find_first_of("/ ") != std::string::npos) {
    throw Error(Code::kInvalidArgument,
                "the service's address must be unix:PATH or HOST:PORT, not " + Quoted(address));
  }
}

std::string TokenOf(const Endpoint& endpoint) {
  std::string token = endpoint.token;
  const bool from_file = token.empty() && !endpoint.token_file.empty();
  if (from_file) token = File::OpenToRead(endpoint.token_file).ReadAll(4096);
  if (token.starts_with("\xef\xbb\xbf")) token.erase(0, 3);
  token.erase(token.find_last_not_of(" \t\r\n") + 1);
  token.erase(0, token.find_first_not_of(" \t\r\n"));
  if (std::any_of(token.begin(), token.end(), [](char c) { return c <= ' ' || c > '~'; })) {
    throw Error(Code::kInvalidArgument, (from_file ? endpoint.token_file + ": " : "") +
                                            "a token is one word of printable ASCII");
  }
  return token;
}

std::string CertificatesOf(const Endpoint& endpoint) {
  if (endpoint.ca_file.empty()) return "";
  std::string text = File::OpenToRead(endpoint.ca_file).ReadAll(size_t{16} << 20);
  if (text.find("-----BEGIN CERTIFICATE-----") == std::string::npos) {
    throw Error(Code::kInvalidArgument, endpoint.ca_file + " holds no certificate in PEM form");
  }
  return text;
}

}  // namespace quadmul::client
