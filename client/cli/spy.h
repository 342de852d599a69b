#pragma once

#include "client/cli/command.h"

namespace quadmul::cli {

// Draws the norms of a matrix's blocks as a PNG picture.
Command SpyCommand();

}  // namespace quadmul::cli
