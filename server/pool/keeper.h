// The process between the server and mpirun. It outlives a killed server just long enough to end
// every process of the pool, hung or not, and to remove the pool's temporary folder.
#pragma once

#include "server/pool/launcher.h"

namespace quadmul::server {

// The server's first argument when it is started as a keeper.
inline constexpr char kKeeperCommand[] = "keep-pool";

// Starts a line of the pool's output that the server must log as a warning.
inline constexpr char kPoolWarningPrefix[] = "quadmul-keeper: warning: ";

// Runs the plan's launcher until it exits or standard input ends, and then cleans up. Input before
// the end gives the launcher a moment to say why it failed. Returns its exit status, as a shell
// gives it.
int KeepPool(const LaunchPlan& plan);

}  // namespace quadmul::server
