// The parts of users' quotas that work in progress takes.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>

#include "server/core/accounts.h"

namespace quadmul::server {

// Thread-safe.
class Quotas {
 public:
  Quotas(Store& store, const Accounts& accounts, uint64_t min_free_bytes)
      : store_(store), accounts_(accounts), min_free_bytes_(min_free_bytes) {}

  // Throws kResourceExhausted if the user could not store `bytes` more.
  void RequireRoom(const User& user, uint64_t bytes);
  // Throws kResourceExhausted if the disk would get too full.
  void RequireDisk(uint64_t bytes) const;
  uint64_t OpenStreams();

 private:
  friend class StorageClaim;
  friend class StreamSlot;

  Store& store_;
  const Accounts& accounts_;
  const uint64_t min_free_bytes_;
  std::recursive_mutex storage_mutex_;
  std::map<int64_t, uint64_t> claimed_bytes_;
  std::mutex streams_mutex_;
  std::map<int64_t, uint64_t> streams_;
};

// Bytes that are being written, and that the catalog does not count yet. Not thread-safe.
class StorageClaim {
 public:
  StorageClaim(Quotas& quotas, int64_t user) : quotas_(quotas), user_(user) {}
  StorageClaim(const StorageClaim&) = delete;
  StorageClaim& operator=(const StorageClaim&) = delete;
  ~StorageClaim() { Release(); }

  // Throws kResourceExhausted past the user's quota, or if the disk would get too full.
  void Grow(uint64_t bytes);
  void Release();

 private:
  Quotas& quotas_;
  const int64_t user_;
  uint64_t bytes_ = 0;
};

// One of a user's streaming calls.
class StreamSlot {
 public:
  // Throws kResourceExhausted past the user's quota.
  StreamSlot(Quotas& quotas, const User& user);
  StreamSlot(const StreamSlot&) = delete;
  StreamSlot& operator=(const StreamSlot&) = delete;
  ~StreamSlot();

 private:
  Quotas& quotas_;
  const int64_t user_;
};

// A file's size in whole disk blocks, so that the storage quota also bounds the number of files.
inline uint64_t ChargedBytes(uint64_t file_bytes) { return (file_bytes + 4095) / 4096 * 4096; }

}  // namespace quadmul::server
