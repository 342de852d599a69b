#include "common/login.h"

#include <arpa/inet.h>
#include <pwd.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <string_view>
#include <system_error>

#include "common/error.h"
#include "common/strings.h"

namespace quadmul {
namespace {

constexpr std::string_view kLoginPurpose = "quadmul-login-1\n";

struct Account {
  std::string name;
  uid_t number;
};

// `find` is getpwuid_r or getpwnam_r.
template <typename Key, typename Find>
std::optional<Account> LookUpAccount(Find find, Key key) {
  constexpr size_t kLongestEntry = 16 << 20;
  std::string texts(1024, '\0');
  while (true) {
    passwd fields{};
    passwd* found = nullptr;
    const int fault = find(key, &fields, texts.data(), texts.size(), &found);
    if (found != nullptr) return Account{fields.pw_name, fields.pw_uid};
    // Some directories say so when they only lack the entry.
    if (fault == 0 || fault == ENOENT || fault == ESRCH) return std::nullopt;
    if (fault == ERANGE && texts.size() < kLongestEntry) {
      texts.resize(4 * texts.size());
    } else if (fault != EINTR) {
      throw Error(Code::kUnavailable, "the host " + ThisHostName() + " cannot look up accounts: " +
                                          std::generic_category().message(fault));
    }
  }
}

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
  const auto account = LookUpAccount(getpwuid_r, number);
  return account ? std::optional(account->name) : std::nullopt;
}

std::optional<uid_t> AccountNumber(const std::string& name) {
  const auto account = LookUpAccount(getpwnam_r, name.c_str());
  return account ? std::optional(account->number) : std::nullopt;
}

}  // namespace quadmul
