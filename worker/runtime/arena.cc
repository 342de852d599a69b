#include "worker/runtime/arena.h"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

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

std::byte* PageOf(std::byte* address, size_t page) {
  return address - reinterpret_cast<uintptr_t>(address) % page;
}

std::byte* NextPage(std::byte* address, size_t page) { return PageOf(address + page - 1, page); }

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
  charged_ += size;
  heap_ = std::max(heap_, charged_);
  KeepWithinLimit();
  return Charge(this, Refund{size});
}

void Arena::Refund::operator()(Arena* arena) const {
  const std::lock_guard lock(arena->mutex_);
  arena->used_ -= size;
  arena->charged_ -= size;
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
  NoteTouched(start, size);
  KeepWithinLimit();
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
  std::byte* start = NextPage(regions_.back().data(), kHugePage);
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

void Arena::NoteTouched(std::byte* start, size_t size) {
  for (std::byte* page = PageOf(start, kHugePage); page < start + size; page += kHugePage) {
    resident_ += kHugePage - std::exchange(touched_[page], kHugePage);
  }
}

void Arena::KeepWithinLimit() {
  const auto is_over = [this](size_t most, size_t slack) {
    return resident_ + heap_ > most && resident_ + heap_ - most > slack;
  };
  if (!is_over(ceiling_, kSlackBytes)) return;
  if (std::exchange(heap_, charged_) > charged_) malloc_trim(0);
  ReleaseHugePages(limit_ - charged_);
  if (is_over(limit_, kSlackBytes / 2)) ReleaseSmallPages();
  ceiling_ = std::max(limit_, resident_ + heap_);
}

// The largest holes are the last to be used again, and so are their ends.
void Arena::ReleaseHugePages(size_t target) {
  for (auto hole = holes_by_size_.rbegin();
       hole != holes_by_size_.rend() && hole->first >= kHugePage && resident_ > target; ++hole) {
    const auto [size, start] = *hole;
    const auto end = touched_.lower_bound(PageOf(start + size, kHugePage));
    while (resident_ > target && end != touched_.begin() && std::prev(end)->first >= start) {
      const auto page = touched_.extract(std::prev(end));
      madvise(page.key(), kHugePage, MADV_DONTNEED);
      resident_ -= page.mapped();
    }
  }
}

void Arena::ReleaseSmallPages() {
  const auto small = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  resident_ = 0;
  for (auto& [page, bytes] : touched_) {
    std::byte* const page_end = page + kHugePage;
    size_t kept = kHugePage;
    std::vector<std::span<std::byte>> unused;
    auto hole = holes_.upper_bound(page);
    if (hole != holes_.begin()) --hole;
    for (; hole != holes_.end() && hole->first < page_end; ++hole) {
      std::byte* const first = std::max(page, NextPage(hole->first, small));
      std::byte* const last = std::min(page_end, PageOf(hole->first + hole->second, small));
      if (first < last) kept -= unused.emplace_back(first, last).size();
    }
    if (kept < bytes) {
      for (const auto run : unused) madvise(run.data(), run.size(), MADV_DONTNEED);
      bytes = kept;
    }
    resident_ += bytes;
  }
}

void Arena::Trim() {
  const std::lock_guard lock(mutex_);
  ReleaseHugePages(0);
  ceiling_ = limit_;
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
