#include "worker/runtime/arena.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>

#include "common/error.h"
#include "common/text.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size)
#define ASAN_UNPOISON_MEMORY_REGION(start, size)
#endif

namespace quadmul {
namespace {

constexpr size_t kAlignment = 64;
constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kRegion = size_t{256} << 20;

size_t RoundUp(size_t size, size_t unit) { return (size + unit - 1) / unit * unit; }

std::byte* NextHugePage(std::byte* address) {
  return reinterpret_cast<std::byte*>(RoundUp(reinterpret_cast<uintptr_t>(address), kHugePage));
}

}  // namespace

Arena::~Arena() {
  for (const auto region : regions_) {
    ASAN_UNPOISON_MEMORY_REGION(region.data(), region.size());
    munmap(region.data(), region.size());
  }
}

void Arena::RequireRoom(size_t size) const {
  if (size <= limit_ - used_) return;
  throw Error(Code::kResourceExhausted, Cat("the job needs more than the ", FormatBytes(limit_),
                                            " of memory that a rank of the pool has for matrices"));
}

Arena::Charge Arena::ChargeFor(size_t size) {
  const std::lock_guard lock(mutex_);
  RequireRoom(size);
  used_ += size;
  peak_ = std::max(peak_, used_);
  return Charge(this, Refund{size});
}

void Arena::Refund::operator()(Arena* arena) const {
  const std::lock_guard lock(arena->mutex_);
  arena->used_ -= size;
}

Arena::Buffer Arena::Allocate(size_t size) {
  size = RoundUp(std::max<size_t>(size, 1), kAlignment);
  const std::lock_guard lock(mutex_);
  RequireRoom(size);
  if (holes_by_size_.empty() || holes_by_size_.rbegin()->first < size) Grow(size);
  const auto [hole_size, start] = *holes_by_size_.lower_bound({size, nullptr});
  RemoveHole(start, hole_size);
  if (hole_size > size) AddHole(start + size, hole_size - size);
  used_ += size;
  peak_ = std::max(peak_, used_);
  ASAN_UNPOISON_MEMORY_REGION(start, size);
  return Buffer(start, Release{this, size});
}

void Arena::Free(std::byte* start, size_t size) {
  const std::lock_guard lock(mutex_);
  ASAN_POISON_MEMORY_REGION(start, size);
  used_ -= size;
  if (const auto after = holes_.find(start + size); after != holes_.end()) {
    size += after->second;
    RemoveHole(after->first, after->second);
  }
  if (const auto after = holes_.lower_bound(start); after != holes_.begin()) {
    const auto [before, before_size] = *std::prev(after);
    if (before + before_size == start) {
      RemoveHole(before, before_size);
      start = before;
      size += before_size;
    }
  }
  AddHole(start, size);
}

void Arena::Grow(size_t size) {
  size = RoundUp(std::max(size, kRegion), kHugePage);
  void* mapped = mmap(nullptr, size + kHugePage, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped == MAP_FAILED) {
    throw Error(Code::kResourceExhausted,
                Cat("the system refused a rank memory beyond ", FormatBytes(used_)));
  }
  regions_.emplace_back(static_cast<std::byte*>(mapped), size + kHugePage);
  std::byte* start = NextHugePage(regions_.back().data());
  madvise(start, size, MADV_HUGEPAGE);
  AddHole(start, size);
}

void Arena::AddHole(std::byte* start, size_t size) {
  holes_.emplace(start, size);
  holes_by_size_.emplace(size, start);
}

void Arena::RemoveHole(std::byte* start, size_t size) {
  holes_.erase(start);
  holes_by_size_.erase({size, start});
}

void Arena::Trim() {
  const std::lock_guard lock(mutex_);
  for (const auto& [start, size] : holes_) {
    std::byte* first = NextHugePage(start);
    if (first + kHugePage > start + size) continue;
    madvise(first, (start + size - first) / kHugePage * kHugePage, MADV_DONTNEED);
  }
}

size_t Arena::used() const {
  const std::lock_guard lock(mutex_);
  return used_;
}

size_t Arena::peak() const {
  const std::lock_guard lock(mutex_);
  return peak_;
}

void Arena::ResetPeak() {
  const std::lock_guard lock(mutex_);
  peak_ = used_;
}

}  // namespace quadmul
