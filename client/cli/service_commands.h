#pragma once

#include "client/cli/command.h"

namespace quadmul::cli {

// jobs, watch, cancel, status, serve and admin.
Commands ServiceCommands();

}  // namespace quadmul::cli
