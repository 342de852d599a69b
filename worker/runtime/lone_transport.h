#pragma once

#include "worker/runtime/transport.h"

namespace quadmul {

// A pool of one rank, without MPI.
struct LoneTransport final : Transport {
  int rank() const override { return 0; }
  int size() const override { return 1; }
  uint64_t Send(int, Bytes) override { return 0; }
  bool Sent(uint64_t) override { return true; }
  std::optional<Delivery> Receive() override { return std::nullopt; }
};

}  // namespace quadmul
