// Who holds how much of the server's capacity.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>

#include "server/base/settings.h"

namespace quadmul::server {

// One resource, with a limit for each user and another for all together. Thread-safe.
class Resource {
 public:
  struct Limit {
    // The setting's name, for messages.
    const char* name = "";
    // Zero means none.
    uint64_t most = 0;
  };
  struct Terms {
    // What is counted, such as "connections". Null for bytes in flight.
    const char* unit;
    Limit each;
    Limit all;
    // What a user may hold even when the others have taken all the rest.
    uint64_t reserve = 0;
  };

  explicit Resource(const Terms& terms) : terms_(terms) {}

 private:
  friend class Share;

  const Terms terms_;
  std::mutex mutex_;
  std::map<int64_t, uint64_t> held_;
  uint64_t total_ = 0;
};

// A user's part of a resource, for as long as it exists. Not thread-safe.
class Share {
 public:
  // Whether it may pass the limits by a quarter. That is for bytes that have already arrived, whose
  // refusal ends a whole connection: single calls should be refused first.
  enum class Overdraft { kNo, kYes };

  Share(Resource& resource, int64_t user, uint64_t amount = 0,
        Overdraft overdraft = Overdraft::kNo);
  Share(const Share&) = delete;
  Share& operator=(const Share&) = delete;
  ~Share() { Resize(0); }

  // Like the constructor, throws kResourceExhausted if it would grow past a limit.
  void Resize(uint64_t amount);
  // Stays as it is in that case.
  void TryResize(uint64_t amount);
  uint64_t amount() const { return amount_; }

 private:
  Resource& resource_;
  const int64_t user_;
  const Overdraft overdraft_;
  uint64_t amount_ = 0;
};

struct Ledger {
  explicit Ledger(const Capacity& capacity);

  Resource connections;
  Resource pool_connections;
  // All calls of users, each of which takes a thread.
  Resource calls;
  // Those that are not streams.
  Resource short_calls;
  Resource flight_bytes;
};

// `capacity`, with the limits on connections lowered in proportion if they would need more than
// so many descriptors. Otherwise users could take those that the pools need.
Capacity WithinDescriptors(Capacity capacity, uint64_t descriptors);

}  // namespace quadmul::server
