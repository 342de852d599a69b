#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "worker/runtime/transport.h"

namespace quadmul {

// MPI's counts have 32 bits, so a larger message than this travels in fragments.
inline constexpr size_t kMpiFragmentBytes = size_t{1} << 30;

// MPI is initialized for its lifetime. It must end after its lanes, on the thread that made it.
struct MpiWorld {
  // That of lane 0.
  std::unique_ptr<Transport> transport;
  // The number of ranks on this rank's host.
  int ranks_on_host;
  // The cores that this rank may run on, each divided among all ranks that may.
  int own_cores;
  // Gives the transport of another lane. A message stays in
  // its lane, and each lane may be used by a thread of its own. It is not collective.
  std::function<std::unique_ptr<Transport>(int lane)> open_lane;
};

// May be called once in a process.
MpiWorld JoinMpiWorld(size_t fragment_bytes = kMpiFragmentBytes);

// A pool of this process alone. It does not start MPI, which would listen on the network.
MpiWorld LoneWorld();

}  // namespace quadmul
