#include "server/rpc/gate.h"

#include <grpcpp/server_context.h>
#include <strings.h>
#include <unistd.h>

#include <new>

#include "common/text.h"
#include "server/base/log.h"
#include "server/rpc/doorway.h"
#include "server/rpc/munge_login.h"

namespace quadmul::server {
namespace {

// How soon an open stream notices that its token is revoked.
constexpr Micros kRecheckMicros = 500'000;
// gRPC drops a status whose metadata passes 8 KiB, and writes each byte beyond ASCII as three.
constexpr size_t kMaxStatusBytes = 2000;

// What follows the scheme, if the authorization has that one.
std::optional<std::string> AfterScheme(const std::optional<std::string>& authorization,
                                       std::string_view scheme) {
  if (!authorization || strncasecmp(authorization->c_str(), scheme.data(), scheme.size()) != 0) {
    return std::nullopt;
  }
  return authorization->substr(scheme.size());
}

}  // namespace

Call::Call(const Gate& gate, const grpc::ServerContextBase& context, Role role)
    : gate_(gate),
      context_(context),
      role_(role),
      checked_time_(gate.parts_.service.store.env().Now()) {
  const auto& metadata = context.client_metadata();
  if (const auto entry = metadata.find("authorization"); entry != metadata.end()) {
    authorization_.emplace(entry->second.data(), entry->second.size());
  }
}

void Call::Check() {
  if (context_.IsCancelled()) ThrowGone();
  const Micros now = gate_.parts_.service.store.env().Now();
  if (now < checked_time_ + kRecheckMicros) return;
  checked_time_ = now;
  gate_.Authenticate(*this);
}

void Call::ThrowGone() { throw Error(Code::kCancelled, "the caller has gone"); }

void Gate::Admit(Call& call) const {
  std::shared_ptr<Relay> relay;
  if (parts_.doorway != nullptr) {
    relay = parts_.doorway->Find(call.context_.peer());
    call.peer_ = relay == nullptr ? "gone" : relay->peer().Text();
    if (relay == nullptr) Call::ThrowGone();
  }
  const bool is_user = call.role_ == Role::kUser;
  if (is_user) LogIn(call, relay.get());
  const int64_t id = Authenticate(call);
  call.user_ = is_user ? parts_.service.accounts.Get(id) : User{0, "(pool)"};

  Ledger& ledger = parts_.ledger;
  if (relay != nullptr && relay->is_stranger()) {
    relay->Admit(id, is_user ? ledger.connections : ledger.pool_connections,
                 is_user ? &ledger.flight_bytes : nullptr);
    parts_.doorway->NoteAdmitted(call.context_.peer());
  }
  if (is_user) call.thread_.emplace(ledger.calls, id, 1);
}

void Gate::LogIn(Call& call, const Relay* relay) const {
  const auto credential = AfterScheme(call.authorization_, kMungeScheme);
  if (!credential) return;
  if (parts_.munge == nullptr || relay == nullptr) {
    throw Error(Code::kUnauthenticated,
                "this server takes no MUNGE logins here; set QUADMUL_TOKEN or QUADMUL_TOKEN_FILE");
  }
  call.account_ = parts_.munge->AccountOf(*credential, relay->peer(), relay->local());
}

int64_t Gate::Authenticate(const Call& call) const {
  Service& service = parts_.service;
  if (!call.account_.empty()) return service.accounts.LogIn(call.account_);
  const bool trusted = parts_.doorway == nullptr || service.settings.insecure;
  if (call.role_ == Role::kUser && trusted && !call.authorization_) return Accounts::kLocalUser;
  const std::string token = TokenOf(call.authorization_);
  if (call.role_ == Role::kUser || service.supervisor == nullptr) {
    return service.accounts.Authenticate(token, call.role_);
  }
  if (service.supervisor->Accepts(token)) return 0;
  service.accounts.Authenticate(token, call.role_);
  throw Error(Code::kFailedPrecondition,
              "this server starts its own pool; give it --external-pool to take another");
}

std::string Gate::TokenOf(const std::optional<std::string>& authorization) const {
  if (const auto token = AfterScheme(authorization, "Bearer ")) return *token;
  if (authorization) {
    throw Error(Code::kUnauthenticated, "the authorization must have the form 'Bearer TOKEN'");
  }
  std::string message = "this call needs a token; set QUADMUL_TOKEN or QUADMUL_TOKEN_FILE";
  if (parts_.munge != nullptr) message += Cat(", or on the cluster QUADMUL_MUNGE=", geteuid());
  throw Error(Code::kUnauthenticated, message);
}

grpc::Status Gate::Run(const char* method, Role role, const grpc::ServerContextBase& context,
                       const std::function<void(Call&)>& body) const {
  Call call(*this, context, role);
  grpc::Status status = Answer(method, call.peer_, call.user_.name, [&] {
    Admit(call);
    body(call);
  });
  if (status.ok()) parts_.metrics.CountCall(method, Code::kOk);
  return status;
}

grpc::Status Gate::Screen(const char* method, const grpc::ServerContextBase& context,
                          std::unique_ptr<Call>& call) const {
  call.reset(new Call(*this, context, Role::kUser));
  return Answer(method, call->peer_, call->user_.name, [&] { Admit(*call); });
}

bool Gate::AdmitsScraper(const std::string& peer,
                         const std::optional<std::string>& authorization) const {
  Service& service = parts_.service;
  const auto check = [&] { service.accounts.Authenticate(TokenOf(authorization), Role::kMetrics); };
  return service.settings.insecure || Answer("/metrics", peer, "", check).ok();
}

// `peer` and `user` are read after `body`, which may set them.
grpc::Status Gate::Answer(const char* method, const std::string& peer, const std::string& user,
                          const std::function<void()>& body) const {
  Code code = Code::kInternal;
  std::string message;
  try {
    body();
    return grpc::Status::OK;
  } catch (const Error& error) {
    code = error.code();
    message = error.what();
  } catch (const std::bad_alloc&) {
    code = Code::kResourceExhausted;
    message = "the server is out of memory";
  } catch (const std::exception& error) {
    message = error.what();
  }
  parts_.metrics.CountCall(method, code);
  const std::string line = Cat("peer=", peer, user.empty() ? "" : " user=", user, " call=", method,
                               " failed: ", message);
  const bool serious = code == Code::kInternal || code == Code::kDataLoss;
  // A private server shares standard error with its client, which reports the error itself.
  serious && !parts_.service.settings.is_private ? LogError(line) : LogInfo(line);
  return {static_cast<grpc::StatusCode>(code), message.substr(0, kMaxStatusBytes)};
}

}  // namespace quadmul::server
