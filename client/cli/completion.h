#pragma once

#include <string>

#include "client/cli/command.h"

namespace quadmul::cli {

// The script that completes commands, flags and choices in `shell`: "bash" or "zsh".
std::string CompletionScript(const Commands& commands, const std::string& shell);

}  // namespace quadmul::cli
