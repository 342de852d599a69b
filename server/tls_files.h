#pragma once

#include <optional>
#include <string>

namespace quadmul::server {

// Throws kInvalidArgument unless the files hold a PEM certificate and its unencrypted key. Returns
// what would make some clients refuse them, if anything would.
std::optional<std::string> ExamineTlsFiles(const std::string& certificate, const std::string& key);

}  // namespace quadmul::server
