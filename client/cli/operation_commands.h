#pragma once

#include "client/cli/command.h"

namespace quadmul::cli {

// The commands that run one operation of the API; the first is multiply.
Commands OperationCommands();

}  // namespace quadmul::cli
