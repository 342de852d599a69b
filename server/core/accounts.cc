#include "server/core/accounts.h"

#include <algorithm>
#include <cctype>

#include "common/error.h"
#include "common/random_id.h"
#include "common/strings.h"
#include "server/base/ids.h"
#include "server/base/periodic.h"

namespace quadmul::server {
namespace {

std::string RoleName(Role role) {
  return role == Role::kUser ? "user" : role == Role::kWorker ? "worker" : "metrics";
}

bool IsUserName(const std::string& name) {
  const auto allowed = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '_' || c == '-' || c == '@';
  };
  return !name.empty() && name.size() <= 64 && name[0] != '-' && std::ranges::all_of(name, allowed);
}

void RequireUserName(const std::string& name) {
  if (IsUserName(name)) return;
  throw Error(Code::kInvalidArgument,
              Quoted(name) + " is not a user name: use 1 to 64 letters, digits and . _ @ -");
}

// A cluster login is a row of the tokens, with this in place of a hash. No token hashes to it.
std::string LoginKey(const std::string& name) { return "munge:" + name; }

bool CanLogIn(const std::string& name) { return IsUserName(name) && name != "local"; }

}  // namespace

int64_t Accounts::Authenticate(const std::string& token, Role role) const {
  const auto row = catalog_.QueryRow(
      "SELECT role, user FROM tokens WHERE sha256 = ? AND revoke_time IS NULL", {Sha256(token)});
  if (!row) {
    throw Error(Code::kUnauthenticated,
                "the token is unknown or revoked; ask the administrator for a new one");
  }
  if ((*row)[0].text != RoleName(role)) {
    throw Error(
        Code::kPermissionDenied,
        "this is a " + (*row)[0].text + " token; the call needs a " + RoleName(role) + " token");
  }
  return (*row)[1].integer;
}

int64_t Accounts::LogIn(const std::string& name) {
  if (!CanLogIn(name)) {
    throw Error(Code::kUnauthenticated,
                "the account " + Quoted(name) +
                    " cannot log in with MUNGE, as its name is reserved or no user name; ask the "
                    "administrator for a token");
  }
  const auto find = [&] {
    return catalog_.QueryRow("SELECT user, revoke_time FROM tokens WHERE sha256 = ?",
                             {LoginKey(name)});
  };
  if (!find()) {
    catalog_.Transact(Durability::kSynced, [&] {
      if (find()) return;
      // Whoever has lost all their tokens does not come back by another door.
      const Row tokens = catalog_.Query(
          "SELECT count(*), count(revoke_time) FROM tokens JOIN users ON users.id = user "
          "WHERE name = ?",
          {name})[0];
      SetLogin(name, tokens[0].integer == 0 || tokens[1].integer < tokens[0].integer);
    });
  }
  const Row login = find().value();
  if (login[1].null()) return login[0].integer;
  throw Error(Code::kUnauthenticated,
              "the login of " + name + " is revoked; ask the administrator");
}

void Accounts::SetLogin(const std::string& name, bool allowed) {
  RequireUserName(name);
  if (!CanLogIn(name)) throw Error(Code::kInvalidArgument, "the user " + name + " has no login");
  catalog_.Transact(Durability::kSynced, [&] {
    catalog_.Query("INSERT OR IGNORE INTO users (name) VALUES (?)", {name});
    catalog_.Query(
        "INSERT INTO tokens (id, sha256, role, user, create_time, revoke_time) "
        "VALUES (?, ?, 'munge', ?, ?, ?) "
        "ON CONFLICT (sha256) DO UPDATE SET revoke_time = excluded.revoke_time",
        {RandomId(6), LoginKey(name), Find(name).id, env_.Now(),
         allowed ? Value() : Value(env_.Now())});
  });
}

User Accounts::Get(int64_t id) const {
  const Row row =
      catalog_
          .Query(
              "SELECT name, coalesce(max_stored_bytes, ?), coalesce(max_queued_jobs, ?), "
              "coalesce(max_streams, ?), weight FROM users WHERE id = ?",
              {default_quota_.max_stored_bytes, default_quota_.max_queued_jobs,
               default_quota_.max_streams, id})
          .at(0);
  return {id, row[0].text, {row[1].count(), row[2].count(), row[3].count()}, row[4].real};
}

User Accounts::Find(const std::string& name) const {
  const auto row = catalog_.QueryRow("SELECT id FROM users WHERE name = ?", {name});
  if (!row) throw Error(Code::kNotFound, "there is no user " + Quoted(name));
  return Get((*row)[0].integer);
}

std::vector<User> Accounts::List() const {
  std::vector<User> users;
  for (const Row& row : catalog_.Query("SELECT id FROM users ORDER BY name")) {
    users.push_back(Get(row[0].integer));
  }
  return users;
}

Usage Accounts::UsageOf(int64_t user) const {
  const std::vector<Row> rows = catalog_.Query(
      "SELECT stored_bytes, core_seconds, uploaded_bytes, downloaded_bytes FROM users WHERE id = ?",
      {user});
  const Row& row = rows.at(0);
  return {row[0].count(), row[1].real, row[2].count(), row[3].count()};
}

void Accounts::AddUsage(int64_t user, const Usage& usage) noexcept {
  Attempt("record usage", [&] {
    catalog_.Change(Durability::kLazy,
                    "UPDATE users SET uploaded_bytes = "
                    "uploaded_bytes + ?, downloaded_bytes = downloaded_bytes + ? WHERE id = ?",
                    {usage.uploaded_bytes, usage.downloaded_bytes, user});
  });
}

std::string Accounts::AddUser(const std::string& name) {
  RequireUserName(name);
  std::string token;
  catalog_.Transact(Durability::kSynced, [&] {
    const auto row =
        catalog_.QueryRow("INSERT OR IGNORE INTO users (name) VALUES (?) RETURNING id", {name});
    if (!row) {
      throw Error(Code::kAlreadyExists,
                  "the user " + name + " exists; add-token gives them another token");
    }
    token = AddToken(Role::kUser, (*row)[0].integer);
  });
  return token;
}

std::string Accounts::AddToken(Role role, int64_t user) {
  // With 256 random bits, a plain hash is as good as a slow or salted one.
  const std::string id = RandomId(6);
  std::string token = "qm_" + id + "_" + RandomId(32);
  catalog_.Change(Durability::kSynced,
                  "INSERT INTO tokens (id, sha256, role, user, create_time) VALUES (?, ?, ?, ?, ?)",
                  {id, Sha256(token), RoleName(role), Value::OrNull(user), env_.Now()});
  return token;
}

std::vector<TokenInfo> Accounts::Tokens() const {
  std::vector<TokenInfo> tokens;
  for (const Row& row :
       catalog_.Query("SELECT tokens.id, role, name, create_time, revoke_time FROM tokens "
                      "LEFT JOIN users ON users.id = user ORDER BY create_time")) {
    tokens.push_back({row[0].text, row[1].text, row[2].text, row[3].integer, !row[4].null()});
  }
  return tokens;
}

void Accounts::RevokeToken(const std::string& token) {
  const auto rows = catalog_.Change(Durability::kSynced,
                                    "UPDATE tokens SET revoke_time = coalesce(revoke_time, ?) "
                                    "WHERE id = ? OR sha256 = ? RETURNING id",
                                    {env_.Now(), token, Sha256(token)});
  if (rows.empty()) throw Error(Code::kNotFound, "there is no such token; see list-tokens");
}

void Accounts::RevokeTokensOf(int64_t user) {
  const std::string name = Get(user).name;
  catalog_.Transact(Durability::kSynced, [&] {
    catalog_.Query("UPDATE tokens SET revoke_time = ? WHERE user = ? AND revoke_time IS NULL",
                   {env_.Now(), user});
    if (CanLogIn(name)) SetLogin(name, false);
  });
}

void Accounts::SetQuota(int64_t user, const QuotaChange& change) {
  const auto value = [](std::optional<int64_t> field) { return field ? Value(*field) : Value(); };
  catalog_.Change(Durability::kSynced,
                  "UPDATE users SET max_stored_bytes = nullif(coalesce(?1, max_stored_bytes), ?4), "
                  "max_queued_jobs = nullif(coalesce(?2, max_queued_jobs), ?4), "
                  "max_streams = nullif(coalesce(?3, max_streams), ?4) WHERE id = ?5",
                  {value(change.max_stored_bytes), value(change.max_queued_jobs),
                   value(change.max_streams), QuotaChange::kDefault, user});
}

void Accounts::SetWeight(int64_t user, double weight) {
  if (!(weight >= 0.001 && weight <= 1000)) {
    throw Error(Code::kInvalidArgument, "a weight must be from 0.001 to 1000");
  }
  catalog_.Change(Durability::kSynced, "UPDATE users SET weight = ? WHERE id = ?", {weight, user});
}

}  // namespace quadmul::server
