// The columns of the catalog's `users` table that fair shares go by.
#pragma once

#include "server/base/env.h"
#include "server/jobs/shares.h"
#include "server/store/database.h"

namespace quadmul::server {

// Takes over the user's weight. If `shares` does not know the user yet, also their recent usage.
void LoadShare(Database& catalog, int64_t user, Micros now, Shares& shares);

// Adds the unsaved core-seconds to the users' totals, and keeps their recent ones.
void SaveShares(Database& catalog, const std::map<int64_t, Shares::Account>& accounts, Micros now);

}  // namespace quadmul::server
