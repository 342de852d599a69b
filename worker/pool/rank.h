#pragma once

#include "worker/kernel/kernel.h"
#include "worker/pool/link.h"
#include "worker/runtime/mpi_transport.h"
#include "worker/runtime/runtime.h"

namespace quadmul {

// Serves the server's commands until it hangs up, and returns the process's exit status. `runtime`
// is on the world's first lane. An idle rank makes no MPI call, so it uses no processor time.
int ServeCommands(const MpiWorld& world, Runtime& runtime, const Kernel& kernel, ServerLink& link);

}  // namespace quadmul
