// Users, their tokens and what they have used. Everything is read from the catalog each time, so
// that changes by `quadmul admin` count at once.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/base/settings.h"
#include "server/store/store.h"

namespace quadmul::server {

struct User {
  int64_t id = 0;
  std::string name;
  Quota quota;
  // The user's share of the pools, relative to the others'.
  double weight = 1;
};

struct Usage {
  uint64_t stored_bytes = 0;
  double core_seconds = 0;
  uint64_t uploaded_bytes = 0;
  uint64_t downloaded_bytes = 0;
};

// Which API a token opens.
enum class Role { kUser, kWorker, kMetrics };

struct TokenInfo {
  std::string id;
  std::string role;
  std::string user;
  Micros create_time = 0;
  bool revoked = false;
};

// An absent field stays as it is; kDefault returns it to the configured default.
struct QuotaChange {
  static constexpr int64_t kDefault = -1;
  std::optional<int64_t> max_stored_bytes;
  std::optional<int64_t> max_queued_jobs;
  std::optional<int64_t> max_streams;
};

// Thread-safe.
class Accounts {
 public:
  // The user of a trusted caller who shows no token.
  static constexpr int64_t kLocalUser = 1;

  Accounts(Store& store, const Quota& default_quota)
      : env_(store.env()), catalog_(store.catalog()), default_quota_(default_quota) {}

  // Returns the id of the token's user, which is zero for the other roles. Throws kUnauthenticated
  // for an unknown or revoked token, and kPermissionDenied for one of another role.
  int64_t Authenticate(const std::string& token, Role role) const;

  // Returns the id of the user whom the cluster knows by this name, and adds the user if need be.
  // Throws kUnauthenticated if they are shut out, or if no user can have the name.
  int64_t LogIn(const std::string& name);

  User Get(int64_t id) const;
  User Find(const std::string& name) const;
  std::vector<User> List() const;

  Usage UsageOf(int64_t user) const;
  // Adds the bytes uploaded and downloaded. A failure is logged, as it is no reason to fail the
  // user's work.
  void AddUsage(int64_t user, const Usage& usage) noexcept;

  // These two return a new token. It cannot be shown again.
  std::string AddUser(const std::string& name);
  std::string AddToken(Role role, int64_t user = 0);
  std::vector<TokenInfo> Tokens() const;
  // Takes a token's id, or the token itself.
  void RevokeToken(const std::string& token);
  // Revokes the user's tokens and their cluster login.
  void RevokeTokensOf(int64_t user);
  // Allows or revokes a cluster login, and adds the user if need be.
  void SetLogin(const std::string& name, bool allowed);
  void SetQuota(int64_t user, const QuotaChange& change);
  void SetWeight(int64_t user, double weight);

 private:
  Env& env_;
  Database& catalog_;
  const Quota default_quota_;
};

}  // namespace quadmul::server
