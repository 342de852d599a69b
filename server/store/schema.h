#pragma once

#include "server/store/database.h"

namespace quadmul::server {

// Creates the catalog's tables, or brings those of an earlier version up to date, in one
// transaction. Throws kFailedPrecondition for a later version's catalog or another program's file.
void UpgradeCatalog(Database& catalog);

}  // namespace quadmul::server
