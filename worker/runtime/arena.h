#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace quadmul {

// A rank's memory for chunks. It lies on huge pages and is kept for reuse, because faulting in
// fresh pages can take longer than the product that fills them. Near the limit, what is kept goes
// back to the system. Thread-safe.
class Arena {
 public:
  // How far kept pages may take the rank past its limit. With less, a job near the limit would
  // give back pages, and fault them in again, more often.
  static constexpr size_t kSlackBytes = size_t{16} << 20;

  struct Release {
    Arena* arena;
    size_t size;
    void operator()(std::byte* start) const { arena->Free(start, size); }
  };
  // Must not outlive the arena.
  using Buffer = std::unique_ptr<std::byte, Release>;

  struct Refund {
    size_t size;
    void operator()(Arena* arena) const;
  };
  // Memory that lies elsewhere, but counts toward the limit while this lives.
  using Charge = std::unique_ptr<Arena, Refund>;

  explicit Arena(size_t limit) : limit_(limit), ceiling_(limit) {}
  ~Arena();

  // Uninitialized and 64-byte aligned. Throws kResourceExhausted past the limit.
  Buffer Allocate(size_t size);
  // For what the size of a request makes large, before that is allocated. Throws as Allocate does.
  Charge ChargeFor(size_t size);
  // Gives unused pages back to the system.
  void Trim();

  size_t limit() const { return limit_; }
  size_t used() const;
  // The most that was in use since ResetPeak.
  size_t peak() const;
  void ResetPeak();

 private:
  void RequireRoom(size_t size) const;
  void Free(std::byte* start, size_t size);
  void Grow(size_t size);
  void AddHole(std::byte* start, size_t size);
  void RemoveHole(std::byte* start, size_t size);
  void NoteTouched(std::byte* start, size_t size);
  void KeepWithinLimit();
  // Gives back huge pages that are wholly free, until at most `target` bytes are resident.
  void ReleaseHugePages(size_t target);
  // Gives back the small pages of all holes, which breaks up the huge pages around them.
  void ReleaseSmallPages();

  const size_t limit_;
  mutable std::mutex mutex_;
  size_t used_ = 0;
  size_t peak_ = 0;
  // The part of used_ that lies elsewhere, and its peak since malloc last gave back what it keeps.
  size_t charged_ = 0;
  size_t heap_ = 0;
  // The most that each huge page may have resident, and the sum of that.
  std::map<std::byte*, size_t> touched_;
  size_t resident_ = 0;
  // The limit, or what could not be given back if that is more.
  size_t ceiling_;
  std::vector<std::span<std::byte>> regions_;
  std::map<std::byte*, size_t> holes_;
  std::set<std::pair<size_t, std::byte*>> holes_by_size_;
};

}  // namespace quadmul
