#include "server/jobs/share_table.h"

namespace quadmul::server {

void LoadShare(Database& catalog, int64_t user, Micros now, Shares& shares) {
  const Row row =
      catalog
          .Query("SELECT weight, recent_core_seconds, recent_time FROM users WHERE id = ?", {user})
          .at(0);
  if (!shares.Has(user)) {
    shares[user].recent = shares.Faded(row[1].real, ToSeconds(now - row[2].integer));
  }
  shares[user].weight = row[0].real;
}

void SaveShares(Database& catalog, const std::map<int64_t, Shares::Account>& accounts, Micros now) {
  if (accounts.empty()) return;
  catalog.Transact(Durability::kLazy, [&] {
    for (const auto& [user, account] : accounts) {
      catalog.Query(
          "UPDATE users SET core_seconds = core_seconds + ?, recent_core_seconds = ?, "
          "recent_time = ? WHERE id = ?",
          {account.unsaved, account.recent, now, user});
    }
  });
}

}  // namespace quadmul::server
