// The MPI library that this process has loaded. These functions work before MPI is initialized.
#pragma once

#include <string>

namespace quadmul {

// Such as "Open MPI v5.0.11".
std::string MpiLibraryName();

// The path of the launcher that was installed with it. Empty if none is found.
std::string MpiLauncherPath();

}  // namespace quadmul
