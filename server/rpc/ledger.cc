#include "server/rpc/ledger.h"

#include <algorithm>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

// Enough for a few ordinary clients.
constexpr uint64_t kReservedCount = 8;
constexpr uint64_t kReservedBytes = 64 << 20;

[[noreturn]] void ThrowReached(const char* unit, const Resource::Limit& limit, const char* rest) {
  const std::string amount =
      unit == nullptr ? FormatBytes(limit.most) + " in flight" : Cat(limit.most, " ", unit);
  throw Error(Code::kResourceExhausted, Cat("the limit (", limit.name, ") of ", amount, rest));
}

}  // namespace

Share::Share(Resource& resource, int64_t user, uint64_t amount, Overdraft overdraft)
    : resource_(resource), user_(user), overdraft_(overdraft) {
  Resize(amount);
}

void Share::Resize(uint64_t amount) {
  if (amount == amount_) return;
  const Resource::Terms& terms = resource_.terms_;
  const std::lock_guard lock(resource_.mutex_);
  const uint64_t held = resource_.held_[user_] - amount_ + amount;
  const uint64_t total = resource_.total_ - amount_ + amount;
  const auto passes = [&](uint64_t value, uint64_t most) {
    const uint64_t grace = overdraft_ == Overdraft::kYes ? most / 4 : 0;
    return amount > amount_ && most != 0 && value > most + grace;
  };
  if (passes(held, terms.each.most)) {
    ThrowReached(terms.unit, terms.each, " for one user is reached; have fewer at once");
  }
  if (passes(total, terms.all.most) && held > terms.reserve) {
    ThrowReached(terms.unit, terms.all, " in all is reached; try later, or tell the administrator");
  }
  resource_.held_[user_] = held;
  resource_.total_ = total;
  amount_ = amount;
}

void Share::TryResize(uint64_t amount) {
  try {
    Resize(amount);
  } catch (const Error&) {
    // The caller reads the amount.
  }
}

Ledger::Ledger(const Capacity& capacity)
    : connections({"connections",
                   {"max_user_connections", capacity.max_user_connections},
                   {"max_connections", capacity.max_connections},
                   kReservedCount}),
      pool_connections(
          {"connections of ranks", {}, {"max_pool_connections", capacity.max_pool_connections}}),
      calls({"calls", {}, {"max_calls", capacity.max_calls}, kReservedCount}),
      short_calls({"calls", {"max_user_calls", capacity.max_user_calls}, {}}),
      flight_bytes({nullptr,
                    {"max_user_flight_bytes", capacity.max_user_flight_bytes},
                    {"max_flight_bytes", capacity.max_flight_bytes},
                    kReservedBytes}) {}

Capacity WithinDescriptors(Capacity capacity, uint64_t descriptors) {
  // A connection takes three, and a quarter is left for files, reserves and metrics.
  const double room = static_cast<double>(descriptors) / 4;
  const double wanted = 0.0 + capacity.max_connections + capacity.max_pool_connections +
                        capacity.max_stranger_connections;
  if (wanted <= room) return capacity;
  for (uint64_t* limit : {&capacity.max_connections, &capacity.max_user_connections,
                          &capacity.max_pool_connections, &capacity.max_stranger_connections}) {
    if (*limit != 0) *limit = std::max(1.0, *limit * room / wanted);
  }
  return capacity;
}

}  // namespace quadmul::server
