#pragma once

#include "worker/pool/link.h"
#include "worker/quadtree/context.h"

namespace quadmul {

// Serves the server's commands until it hangs up, and returns the process's exit status. An idle
// rank blocks on its link and makes no MPI call, so it uses no processor time.
int ServeCommands(Context& context, ServerLink& link);

}  // namespace quadmul
