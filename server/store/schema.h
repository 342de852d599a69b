#pragma once

#include "server/store/database.h"

namespace quadmul::server {

// Zero for an empty file. Throws kFailedPrecondition for a later version's catalog or another
// program's file.
int64_t CatalogVersion(Database& catalog);

// Creates the catalog's tables, or brings those of an earlier version up to date, in one
// transaction. Throws as CatalogVersion does.
void UpgradeCatalog(Database& catalog);

}  // namespace quadmul::server
