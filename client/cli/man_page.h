#pragma once

#include <string>

#include "client/cli/command.h"

namespace quadmul::cli {

// The source of quadmul(1).
std::string ManPage(const Commands& commands);

}  // namespace quadmul::cli
