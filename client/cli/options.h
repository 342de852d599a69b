// Options that several commands share.
#pragma once

#include <string>

#include "client/cli/command.h"

namespace quadmul::cli {

// A required positional argument that is a file or a stored matrix.
Option MatrixArgument(const std::string& name, const std::string& field);

Option JsonOption();
// --json, and how to reach a shared service.
Options ServiceOptions();
// Those, and the size of a private service.
Options AnyServiceOptions();
// -o and --format. With `several`, -o may be repeated.
Options OutputOptions(bool required, bool several = false);
// --name and --lifetime.
Options StorageOptions();

}  // namespace quadmul::cli
