#pragma once

#include <cstddef>

#include "worker/runtime/runtime.h"

namespace quadmul {

// Calls Runtime::Checkpoint now and then, in a loop whose turns are too short for one each.
class Pacer {
 public:
  explicit Pacer(Runtime& runtime) : runtime_(runtime) {}

  // A step is the work on one entry or the like, which takes at most about a microsecond.
  void Step(size_t steps = 1) {
    if ((steps_ += steps) < kStepsPerCheckpoint) return;
    steps_ = 0;
    runtime_.Checkpoint();
  }

 private:
  static constexpr size_t kStepsPerCheckpoint = size_t{1} << 16;

  Runtime& runtime_;
  size_t steps_ = 0;
};

}  // namespace quadmul
