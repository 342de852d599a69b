#pragma once

#include <cstddef>
#include <memory>

#include "worker/runtime/transport.h"

namespace quadmul {

// MPI's counts have 32 bits, so a larger message than this travels in fragments.
inline constexpr size_t kMpiFragmentBytes = size_t{1} << 30;

struct MpiWorld {
  // Initializes MPI for its lifetime, and must stay on the thread that made it.
  std::unique_ptr<Transport> transport;
  // The number of ranks on this rank's host.
  int ranks_on_host;
};

// May be called once in a process.
MpiWorld JoinMpiWorld(size_t fragment_bytes = kMpiFragmentBytes);

}  // namespace quadmul
