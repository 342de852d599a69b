#pragma once

#include <string>
#include <vector>

namespace quadmul::client {

// The path of quadmul-server: beside the running program, or else on PATH. Throws if it has none.
std::string FindServer();

// `words` as exec takes them. The result points into `words`.
std::vector<char*> ArgumentVector(std::vector<std::string>& words);

}  // namespace quadmul::client
