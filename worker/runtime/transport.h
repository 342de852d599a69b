#pragma once

#include <cstdint>
#include <optional>

#include "worker/runtime/bytes.h"

namespace quadmul {

// Carries messages of any size between ranks, in order between any two. No call blocks, and
// messages move only during calls. Used by one thread.
class Transport {
 public:
  struct Delivery {
    int from;
    Bytes bytes;
  };

  virtual ~Transport() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  // `bytes` is not empty. Returns a ticket for Sent.
  virtual uint64_t Send(int to, Bytes bytes) = 0;
  // Whether the message will arrive without further calls on this rank.
  virtual bool Sent(uint64_t ticket) = 0;
  virtual std::optional<Delivery> Receive() = 0;
};

}  // namespace quadmul
