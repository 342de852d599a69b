#include "worker/quadtree/context.h"

#include <algorithm>

#include "common/error.h"
#include "common/text.h"

namespace quadmul {
namespace {

// Beside the blocks there are their shapes, and copies of other ranks' blocks.
double BytesFor(double blocks, int ranks) {
  return blocks * sizeof(Block) * (ranks == 1 ? 1.06 : 1.13);
}

}  // namespace

Context::Context(Runtime& runtime, const Kernel& kernel) : runtime_(runtime), kernel_(kernel) {
  for (int thread = 0; thread < runtime.threads(); ++thread) {
    workspaces_.push_back(std::make_unique<Workspace>(kernel));
  }
}

Arena::Charge Context::Charge(double bytes) {
  Reserve(bytes / sizeof(Block));
  return runtime_.arena().ChargeFor(static_cast<size_t>(bytes));
}

bool Context::HasRoomFor(double blocks) {
  const Arena& arena = runtime_.arena();
  return !runtime_.Any(static_cast<double>(arena.used()) + BytesFor(blocks, runtime_.size()) >
                       static_cast<double>(arena.limit()));
}

void Context::Reserve(double blocks) {
  struct Need {
    double bytes;
    double limit;
    double wanted;
  };
  const double wanted = BytesFor(blocks, runtime_.size());
  const Arena& arena = runtime_.arena();
  while (true) {
    const auto needs = runtime_.Concatenate(std::vector{Need{
        static_cast<double>(arena.used()) + wanted, static_cast<double>(arena.limit()), wanted}});
    const auto worst =
        std::ranges::max_element(needs, {}, [](Need n) { return n.bytes / n.limit; });
    if (worst->bytes <= worst->limit) return;
    if (evict()) continue;
    double total = 0;
    double more = 0;
    for (const Need& need : needs) {
      total += need.bytes;
      more += need.wanted;
    }
    refused(more);
    const auto text = [](double bytes) { return FormatBytes(std::min(bytes, 1e19)); };
    throw Error(Code::kResourceExhausted,
                Cat("the job needs ", text(total), " of pool memory, ", text(worst->bytes),
                    " of it on rank ", worst - needs.begin(), ", which has ", text(worst->limit),
                    "; use a larger pool or a larger sigma, or delete scratch matrices"));
  }
}

}  // namespace quadmul
