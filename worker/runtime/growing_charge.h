#pragma once

#include <cstddef>

#include "worker/runtime/arena.h"

namespace quadmul {

// Counts memory outside the arena whose size shows only as it grows. The methods throw as
// Arena::ChargeFor does. Not thread-safe.
class GrowingCharge {
 public:
  explicit GrowingCharge(Arena& arena) : arena_(&arena) {}

  // Counts at least `bytes` from now on.
  void Cover(size_t bytes) {
    if (bytes <= held_) return;
    // A little ahead, so that most calls need no lock.
    const size_t ahead = bytes + bytes / 16;
    charge_.reset();
    held_ = 0;
    charge_ = arena_->ChargeFor(ahead);
    held_ = ahead;
  }
  // Covers the sum of all that has been added.
  void Add(size_t bytes) { Cover(added_ += bytes); }
  void Clear() { *this = GrowingCharge(*arena_); }

 private:
  Arena* arena_;
  Arena::Charge charge_;
  size_t held_ = 0;
  size_t added_ = 0;
};

}  // namespace quadmul
