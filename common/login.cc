#include "common/login.h"

#include <arpa/inet.h>
#include <pwd.h>
#include <unistd.h>

#include <climits>
#include <string_view>

#include "common/strings.h"

namespace quadmul {
namespace {

constexpr std::string_view kLoginPurpose = "quadmul-login-1\n";

struct AccountEntry {
  passwd fields{};
  passwd* found = nullptr;
  char texts[16384];
};

}  // namespace

std::string LoginClaim::Payload() const {
  return std::string(kLoginPurpose) + address + "\n" + origin;
}

std::optional<LoginClaim> LoginClaim::FromPayload(const std::string& payload) {
  const size_t start = kLoginPurpose.size();
  const size_t end = payload.find('\n', start);
  if (!payload.starts_with(kLoginPurpose) || end == std::string::npos) return std::nullopt;
  return LoginClaim{payload.substr(start, end - start), payload.substr(end + 1)};
}

std::string ThisHostName() {
  char name[HOST_NAME_MAX + 1] = {};
  gethostname(name, HOST_NAME_MAX);
  return name;
}

std::string HostOf(const std::string& address) {
  const std::string host = Lowercase(address.substr(0, address.rfind(':')));
  return host.starts_with('[') && host.ends_with(']') ? host.substr(1, host.size() - 2) : host;
}

bool IsLoopback(const std::string& host) {
  in_addr four{};
  in6_addr six{};
  if (inet_pton(AF_INET, host.c_str(), &four) == 1) return ntohl(four.s_addr) >> 24 == 127;
  if (inet_pton(AF_INET6, host.c_str(), &six) == 1) return IN6_IS_ADDR_LOOPBACK(&six);
  return host == "localhost";
}

std::optional<std::string> AccountName(uid_t number) {
  AccountEntry entry;
  getpwuid_r(number, &entry.fields, entry.texts, sizeof(entry.texts), &entry.found);
  if (entry.found == nullptr) return std::nullopt;
  return entry.fields.pw_name;
}

std::optional<uid_t> AccountNumber(const std::string& name) {
  AccountEntry entry;
  getpwnam_r(name.c_str(), &entry.fields, entry.texts, sizeof(entry.texts), &entry.found);
  if (entry.found == nullptr) return std::nullopt;
  return entry.fields.pw_uid;
}

}  // namespace quadmul
