#include "server/rpc/munge_login.h"

#include <unistd.h>

#include <algorithm>
#include <cctype>

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

[[noreturn]] void RefuseLogin(const std::string& reason) {
  throw Error(Code::kUnauthenticated, reason);
}

// The same for every spelling that munged takes: it skips blanks, and the spare bits at the end.
// What is hashed has the credential's random start, and most of its MAC.
size_t IdentityOf(std::string credential) {
  constexpr size_t kLetters = 64;
  std::erase_if(credential,
                [](unsigned char c) { return std::isalnum(c) == 0 && c != '+' && c != '/'; });
  return std::hash<std::string>()(credential.substr(0, kLetters));
}

}  // namespace

std::string MungeLogin::AccountOf(const std::string& credential, const TcpAddress& peer,
                                  const TcpAddress& local) const {
  if (certificate_ == nullptr && !IsLoopback(peer.Host())) {
    RefuseLogin("a MUNGE credential from another host needs TLS");
  }
  const Munge::Contents contents = Decode(credential);
  const auto claim = LoginClaim::FromPayload(contents.payload);
  if (!claim || contents.reader != geteuid()) {
    RefuseLogin("the MUNGE credential was not made for logging in to quadmul");
  }
  if (!IsForUs(*claim, local)) {
    RefuseLogin(Cat("the MUNGE credential is for ", Quoted(claim->address), " as seen from ",
                    Quoted(claim->origin),
                    "; if that is this server, its administrator must add it to munge.addresses"));
  }
  UseUp(credential, contents);
  if (const auto name = AccountName(contents.maker)) return *name;
  RefuseLogin(Cat("the server's host knows no account with the number ", contents.maker));
}

Munge::Contents MungeLogin::Decode(const std::string& credential) const {
  try {
    return munge_.Decode(credential);
  } catch (const Error& error) {
    if (error.code() == Code::kUnavailable) {
      throw Error(error.code(), Cat("the server's ", error.what(), "; tell the administrator"));
    }
    RefuseLogin(Cat(error.what(), "; QUADMUL_MUNGE must be ", geteuid(),
                    ", the server's account, and both hosts need the same MUNGE key and time"));
  }
}

void MungeLogin::UseUp(const std::string& credential, const Munge::Contents& contents) const {
  // An earlier server may have taken it. After this code, a client tries again with a new one.
  if (contents.made_time < start_time_) {
    throw Error(Code::kUnavailable,
                "the MUNGE credential is older than the server's start; if that lasts, check the "
                "clock of your host");
  }
  const time_t last_second = contents.made_time + contents.lifetime_seconds;
  const std::lock_guard lock(mutex_);
  const time_t now = time(nullptr);
  used_.erase(used_.begin(), used_.lower_bound({now, 0}));
  if (last_second < now || !used_.emplace(last_second, IdentityOf(credential)).second) {
    RefuseLogin("the MUNGE credential has been used before, or has expired");
  }
}

bool MungeLogin::IsForUs(const LoginClaim& claim, const TcpAddress& local) const {
  const auto same = [&](const std::string& ours) {
    return Lowercase(ours) == Lowercase(claim.address);
  };
  if (std::ranges::any_of(settings_.addresses, same)) return true;
  if (!claim.address.ends_with(Cat(":", local.Port()))) return false;
  const std::string host = HostOf(claim.address);
  if (!IsLoopback(host)) return certificate_ != nullptr && certificate_->Names(host);
  return claim.origin == ThisHostName() && IsLoopback(local.Host()) &&
         (host == "localhost" || host == local.Host());
}

}  // namespace quadmul::server
