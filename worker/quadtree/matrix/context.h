#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "worker/runtime/runtime.h"

namespace quadmul {

struct Kernel;
class Workspace;

// What operations on matrices need. Every function that takes one is collective.
class Context {
 public:
  Context(Runtime& runtime, const Kernel& kernel);
  ~Context();

  Runtime& runtime() const { return runtime_; }
  const Kernel& kernel() const { return *kernel_; }
  Workspace& workspace(int thread) const { return *workspaces_[thread]; }

  // Collective. Makes sure that this rank can take `bytes` more, by calling `evict` as often as
  // needed. Throws kResourceExhausted, with the need, if some rank cannot.
  void Reserve(double bytes);
  // Collective. Reserves `bytes` that lie outside the arena, and counts them while they do.
  Arena::Charge Charge(double bytes);
  // Collective. Whether all ranks can take their `bytes` more as they are.
  bool HasRoomFor(double bytes);
  // Collective. Calls `evict` until they can, or nothing more will go.
  void MakeRoomFor(double bytes);

  // Collective. Frees some matrix, or returns false if none can go on any rank.
  std::function<bool()> evict = [] { return false; };
  // Hears how many more bytes the ranks wanted in all, when Reserve refuses them.
  std::function<void(double)> refused = [](double) {};
  // Hears the name of each phase as it begins.
  std::function<void(const char*)> announce = [](const char*) {};

 private:
  Runtime& runtime_;
  const std::unique_ptr<const Kernel> kernel_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
};

}  // namespace quadmul
