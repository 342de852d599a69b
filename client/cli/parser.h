#pragma once

#include <string>
#include <vector>

#include "client/cli/command.h"

namespace quadmul::cli {

// `words` are those after the command's name. Throws kInvalidArgument for bad usage.
Arguments ParseArguments(const Command& command, const std::vector<std::string>& words);

}  // namespace quadmul::cli
