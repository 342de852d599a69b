// Finds what a starting server can remove. It only reads the catalog, which may be of any version.
// Nothing else may be using the files.
#pragma once

#include <string>
#include <vector>

#include "server/base/env.h"
#include "server/store/database.h"

namespace quadmul::server {

// Removes from the folder of matrices what a crash has left there, and no quota counts: files that
// the catalog does not name, unfinished sums of parts, and the unconfirmed ends of uploads.
void RemoveLeftovers(Env& env, Database& catalog, const std::string& folder);

// The ids that name the files of expired uploads, and of the deleted or expired matrices that no
// unfinished job needs.
std::vector<std::string> ExpiredMatrices(Database& catalog, Micros now);

}  // namespace quadmul::server
