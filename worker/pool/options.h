#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "worker/pool/link.h"

namespace quadmul {

struct WorkerOptions {
  LinkOptions link;
  // Zero chooses, from the host and the number of ranks on it.
  int threads = 0;
  size_t memory_bytes = 0;
  size_t cache_bytes = 0;
  std::string kernel;
  bool verbose = true;
};

// Returns nothing if it has printed help or the version. Throws kInvalidArgument.
std::optional<WorkerOptions> ParseWorkerOptions(int argc, char** argv);

// Replaces a zero number of threads or amount of memory by this rank's share of the host.
void ShareHost(int ranks_on_host, WorkerOptions& options);

}  // namespace quadmul
