#include "worker/quadtree/matrix/context.h"

#include <algorithm>

#include "common/error.h"
#include "common/text.h"
#include "worker/runtime/collectives.h"
#include "worker/tile/workspace.h"

namespace quadmul {
namespace {

// Beside its own tiles, a rank has copies of other ranks'.
double BytesFor(double own, int ranks) { return own * (ranks == 1 ? 1 : 1.07); }

// What some ranks need, and the one of them that is fullest.
struct MemoryNeed {
  double total;
  double wanted;
  double fullest_bytes;
  double fullest_limit;
  int64_t fullest_rank;

  MemoryNeed& operator+=(const MemoryNeed& other) {
    const bool fuller = other.fullest_bytes / other.fullest_limit > fullest_bytes / fullest_limit;
    const MemoryNeed& fullest = fuller ? other : *this;
    return *this = {total + other.total, wanted + other.wanted, fullest.fullest_bytes,
                    fullest.fullest_limit, fullest.fullest_rank};
  }
};

}  // namespace

Context::Context(Runtime& runtime, const Kernel& kernel)
    : runtime_(runtime), kernel_(std::make_unique<Kernel>(kernel)) {
  for (int thread = 0; thread < runtime.threads(); ++thread) {
    workspaces_.push_back(std::make_unique<Workspace>(kernel));
  }
}

Context::~Context() = default;

Arena::Charge Context::Charge(double bytes) {
  Reserve(bytes);
  return runtime_.arena().ChargeFor(static_cast<size_t>(bytes));
}

bool Context::HasRoomFor(double bytes) {
  const Arena& arena = runtime_.arena();
  return !runtime_.Any(static_cast<double>(arena.used()) + BytesFor(bytes, runtime_.size()) >
                       static_cast<double>(arena.limit()));
}

void Context::MakeRoomFor(double bytes) {
  while (!HasRoomFor(bytes) && evict()) {
  }
}

void Context::Reserve(double bytes) {
  const double wanted = BytesFor(bytes, runtime_.size());
  const Arena& arena = runtime_.arena();
  while (true) {
    const double all = static_cast<double>(arena.used()) + wanted;
    const MemoryNeed need =
        TotalOf(runtime_,
                MemoryNeed{all, wanted, all, static_cast<double>(arena.limit()), runtime_.rank()});
    if (need.fullest_bytes <= need.fullest_limit) return;
    if (evict()) continue;
    refused(need.wanted);
    const auto text = [](double size) { return FormatBytes(std::min(size, 1e19)); };
    throw Error(
        Code::kResourceExhausted,
        Cat("the job needs ", text(need.total), " of pool memory, ", text(need.fullest_bytes),
            " of it on rank ", need.fullest_rank, ", which has ", text(need.fullest_limit),
            "; use a larger pool or a larger sigma, or delete scratch matrices"));
  }
}

}  // namespace quadmul
