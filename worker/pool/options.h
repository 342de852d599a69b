#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "worker/pool/link.h"

namespace quadmul {

struct WorkerOptions {
  LinkOptions link;
  // The size that the pool must have. Zero allows any.
  int ranks = 0;
  // Zero chooses, from the host and the number of ranks on it.
  int threads = 0;
  size_t memory_bytes = 0;
  size_t cache_bytes = 0;
  std::string kernel;
  // Given by a server to its own pools. Others choose theirs.
  std::string pool_id;
  bool verbose = true;
  bool only_check = false;
  // Whether it is a pool of one rank, without MPI.
  bool alone = false;
};

// Returns nothing if it has only been asked to print something, such as help. Throws
// kInvalidArgument.
std::optional<WorkerOptions> ParseWorkerOptions(int argc, char** argv);

// Throws kInvalidArgument unless `ranks` is the size that was asked for. The launcher of another
// MPI would otherwise make each process a pool of its own.
void RequirePoolSize(const WorkerOptions& options, int ranks);

// Replaces a zero number of threads or amount of memory by this rank's share of the host.
void ShareHost(int ranks_on_host, int own_cores, WorkerOptions& options);

}  // namespace quadmul
