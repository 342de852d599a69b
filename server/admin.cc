#include "server/admin.h"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

#include <ctime>
#include <iomanip>

#include "common/error.h"
#include "common/login.h"
#include "common/sizes.h"
#include "common/strings.h"
#include "common/text.h"
#include "server/core/accounts.h"
#include "server/store/order_file.h"
#include "server/store/panel_reader.h"

namespace quadmul::server {
namespace {

// The server could not open files that root had made in its store.
void BecomeOwnerOf(const std::string& folder) {
  struct stat status {};
  if (geteuid() != 0 || stat(folder.c_str(), &status) != 0 || status.st_uid == 0) return;
  if (setgroups(0, nullptr) != 0 || setgid(status.st_gid) != 0 || setuid(status.st_uid) != 0) {
    ThrowSystemError("act as the owner of " + folder);
  }
}

std::optional<int64_t> ParseQuota(const std::string& text, bool is_size) {
  if (text.empty()) return std::nullopt;
  if (text == "default") return QuotaChange::kDefault;
  if (!is_size && text.find_first_not_of("0123456789") != std::string::npos) {
    throw Error(Code::kInvalidArgument, Quoted(text) + " is not a whole number or 'default'");
  }
  return static_cast<int64_t>(ParseBytes(text));
}

void PrintUsage(const Accounts& accounts, std::ostream& out) {
  out << "user\tcore_seconds\tstored_bytes\tuploaded_bytes\tdownloaded_bytes\tmax_stored_bytes\t"
         "max_queued_jobs\tmax_streams\tweight\n"
      << std::fixed << std::setprecision(3);
  for (const User& user : accounts.List()) {
    const Usage usage = accounts.UsageOf(user.id);
    out << user.name << '\t' << usage.core_seconds;
    for (const uint64_t number :
         {usage.stored_bytes, usage.uploaded_bytes, usage.downloaded_bytes,
          user.quota.max_stored_bytes, user.quota.max_queued_jobs, user.quota.max_streams}) {
      out << '\t' << number;
    }
    out << '\t' << user.weight << '\n';
  }
}

void PrintTokens(const Accounts& accounts, std::ostream& out) {
  out << "id\trole\tuser\tcreated\tstate\n";
  for (const TokenInfo& token : accounts.Tokens()) {
    const std::time_t seconds = token.create_time / 1'000'000;
    std::tm time{};
    out << token.id << '\t' << token.role << '\t' << (token.user.empty() ? "-" : token.user) << '\t'
        << std::put_time(gmtime_r(&seconds, &time), "%FT%TZ") << '\t'
        << (token.revoked ? "revoked" : "valid") << '\n';
  }
}

void VerifyMatrix(Store& store, const MatrixKey& key, bool has_order) {
  v1::RowRange rows;
  rows.set_row_count(key.rows);
  PanelReader(store.env().Open(store.PanelPath(key.id), Env::Mode::kRead), key)
      .ReadPanels(rows, [](const v1::RowPanel&) {});
  if (!has_order) return;
  ReadOrderFile(*store.env().Open(store.OrderPath(key.id), Env::Mode::kRead), key,
                [](const std::string&) {});
}

void VerifyStore(Store& store, std::ostream& out) {
  Database& catalog = store.catalog();
  const std::string verdict = catalog.Query("PRAGMA integrity_check").at(0).at(0).text;
  if (verdict != "ok") throw Error(Code::kDataLoss, "the catalog is damaged: " + verdict);
  const std::vector<Row> matrices = catalog.Query(
      "SELECT matrices.id, rows, columns, order_bytes, users.name, value_type FROM matrices "
      "JOIN users ON users.id = user WHERE pool IS NULL ORDER BY create_time");
  uint64_t damaged = 0;
  for (const Row& row : matrices) {
    try {
      const auto type = static_cast<v1::ValueType>(row[5].integer);
      VerifyMatrix(store, {row[0].text, row[1].count(), row[2].count(), type}, row[3].integer != 0);
    } catch (const Error& error) {
      // A running server may have removed it meanwhile.
      if (!catalog.QueryRow("SELECT 1 FROM matrices WHERE id = ?", {row[0]})) continue;
      out << row[4].text << '\t' << row[0].text << '\t' << error.what() << '\n';
      ++damaged;
    }
  }
  if (damaged != 0) {
    throw Error(Code::kDataLoss, Cat(damaged, " of ", matrices.size(), " matrices are damaged"));
  }
  out << "the catalog and " << matrices.size() << " matrices are intact\n";
}

}  // namespace

void RunAdmin(const Settings& settings, const AdminRequest& request, std::ostream& out) {
  const std::string& command = request.command;
  if (settings.data.empty()) {
    throw Error(Code::kInvalidArgument, "which service? Give --data DIR or --config FILE");
  }
  BecomeOwnerOf(settings.data);
  // Credentials can be made before the first start; anything else is likelier a mistyped path.
  if (!command.starts_with("add-") && !Store::ExistsIn(settings.data)) {
    throw Error(Code::kNotFound, "there is no quadmul store in " + settings.data);
  }
  Env env;
  Store store(env, settings.data, Store::Access::kShared);
  Accounts accounts(store, settings.limits.quota);
  if (command == "add-user") {
    out << accounts.AddUser(request.subject) << '\n';
  } else if (command == "add-token") {
    out << accounts.AddToken(Role::kUser, accounts.Find(request.subject).id) << '\n';
  } else if (command == "add-worker-token") {
    out << accounts.AddToken(Role::kWorker) << '\n';
  } else if (command == "add-metrics-token") {
    out << accounts.AddToken(Role::kMetrics) << '\n';
  } else if (command == "list-tokens") {
    PrintTokens(accounts, out);
  } else if (command == "revoke-token") {
    accounts.RevokeToken(request.subject);
  } else if (command == "revoke-user") {
    // An account of the host can be shut out before its first call.
    if (request.subject != "local" && AccountNumber(request.subject)) {
      accounts.SetLogin(request.subject, false);
    }
    accounts.RevokeTokensOf(accounts.Find(request.subject).id);
  } else if (command == "allow-login") {
    accounts.SetLogin(request.subject, true);
  } else if (command == "set-quota") {
    accounts.SetQuota(accounts.Find(request.subject).id,
                      {ParseQuota(request.stored_bytes, true),
                       ParseQuota(request.queued_jobs, false), ParseQuota(request.streams, false)});
  } else if (command == "set-weight") {
    accounts.SetWeight(accounts.Find(request.subject).id, request.weight);
  } else if (command == "usage") {
    PrintUsage(accounts, out);
  } else if (command == "verify") {
    VerifyStore(store, out);
  } else {
    throw Error(Code::kInvalidArgument, "unknown command " + Quoted(command));
  }
  if (!out.flush()) throw Error(Code::kInternal, "cannot write to standard output");
}

}  // namespace quadmul::server
