#pragma once

#include "client/cli/command.h"

namespace quadmul::cli {

// Multiplies with every method at tau from 1e-4 to 1e-12, and prints what each gave.
Command SweepCommand();

}  // namespace quadmul::cli
