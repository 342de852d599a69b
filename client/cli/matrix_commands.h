#pragma once

#include "client/cli/command.h"

namespace quadmul::cli {

// convert, upload, download, ls, info, rename and rm.
Commands MatrixCommands();

}  // namespace quadmul::cli
