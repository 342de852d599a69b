#pragma once

#include <cstdint>
#include <functional>

#include "server/core/quotas.h"

namespace quadmul::server {

// Bounds each user's records: the catalog's rows for jobs, uploads and lost scratch matrices, which
// the storage quota does not count. A record has ended once its job has, or its upload is
// committed, or its matrix is lost. Only such a record is ever forgotten. Thread-safe.
class Records {
 public:
  Records(Store& store, const Accounts& accounts, const Quotas& quotas, const Settings& settings)
      : env_(store.env()),
        catalog_(store.catalog()),
        accounts_(accounts),
        quotas_(quotas),
        settings_(settings) {}

  // Runs `insert`, which adds a record of the user's, and forgets their oldest ones to make room.
  // Throws kResourceExhausted if that is not enough, or if the disk would get too full. It is a
  // part of the caller's transaction, so a refused record displaces no other.
  void Add(int64_t user, const std::function<void()>& insert) const;

  // Forgets the records whose time is up, and those that new reports have pushed past a limit.
  void Sweep() const;

 private:
  uint64_t BytesOf(int64_t user) const;
  // The most that the records of a user with this storage quota may take.
  uint64_t LimitFor(uint64_t max_stored_bytes) const;
  // Forgets the user's oldest ended record, unless that is both young and among the `spared` that
  // ended last. Returns whether it did.
  bool ForgetOldest(int64_t user, uint64_t spared) const;
  // Calls `forget_one` until it returns false, or has done a sweep's share of the work.
  void ForgetMany(const std::function<bool()>& forget_one) const;

  Env& env_;
  Database& catalog_;
  const Accounts& accounts_;
  const Quotas& quotas_;
  const Settings& settings_;
};

}  // namespace quadmul::server
