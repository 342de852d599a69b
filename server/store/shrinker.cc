#include "server/store/shrinker.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include "common/error.h"

namespace quadmul::server {
namespace {

// Less than this is soon used again.
constexpr int64_t kWorthReturningBytes = 1 << 20;
// A step moves 128 pages, so that it fits in the log. A call returns up to 32 MiB.
constexpr char kVacuumStep[] = "PRAGMA incremental_vacuum(128)";
constexpr int kVacuumSteps = 64;
// A rewrite holds all rows in memory, and all requests wait for it.
constexpr int64_t kMaxRewriteBytes = 64 << 20;
// For the pages that a rewrite adds, and for whatever else is being written.
constexpr int64_t kRewriteMarginBytes = 8 << 20;

int64_t FreePages(Database& catalog) { return catalog.QueryNumber("PRAGMA freelist_count"); }

int64_t BytesInUse(Database& catalog) {
  return (catalog.QueryNumber("PRAGMA page_count") - FreePages(catalog)) * catalog.page_bytes();
}

int64_t BytesWasted(Database& catalog) {
  struct stat status {};
  if (fstat(catalog.descriptor(), &status) != 0) return 0;
  return std::max<int64_t>(0, status.st_blocks * S_BLKSIZE - BytesInUse(catalog));
}

void CutShort(Database& catalog) {
  if (FreePages(catalog) * catalog.page_bytes() < kWorthReturningBytes) return;
  for (int step = 0; step < kVacuumSteps && FreePages(catalog) != 0; ++step) {
    catalog.Change(Durability::kLazy, kVacuumStep, {});
    std::this_thread::sleep_for(std::chrono::milliseconds(1));  // Lets requests have the catalog.
  }
  catalog.Checkpoint();
}

[[noreturn]] void ThrowBadFreeList() {
  throw Error(Code::kDataLoss, "the server's catalog is damaged: its list of free pages is wrong");
}

// A page as big-endian words. Pages count from 1.
std::vector<uint32_t> ReadPage(const Database& catalog, uint32_t page) {
  const auto bytes = static_cast<ssize_t>(catalog.page_bytes());
  std::vector<uint32_t> words(bytes / sizeof(uint32_t));
  if (pread(catalog.descriptor(), words.data(), bytes, (page - 1) * bytes) != bytes) {
    ThrowBadFreeList();
  }
  for (uint32_t& word : words) word = ntohl(word);
  return words;
}

// The free pages whose content SQLite never reads, in order. In its file format, words 8 and 9 of
// the first page are the first "trunk" page and the number of free pages. A trunk holds the next
// trunk, a count, and that many numbers of such "leaf" pages.
std::vector<uint32_t> FreeLeaves(const Database& catalog) {
  const std::vector<uint32_t> header = ReadPage(catalog, 1);
  std::vector<uint32_t> leaves;
  uint64_t seen = 0;
  for (uint32_t next = header[8]; next != 0;) {
    const std::vector<uint32_t> trunk = ReadPage(catalog, next);
    seen += uint64_t{1} + trunk[1];
    if (trunk[1] > trunk.size() - 2 || seen > header[9]) ThrowBadFreeList();
    leaves.insert(leaves.end(), trunk.begin() + 2, trunk.begin() + 2 + trunk[1]);
    next = trunk[0];
  }
  std::sort(leaves.begin(), leaves.end());
  if (seen != header[9] || (!leaves.empty() && leaves.front() < 2)) ThrowBadFreeList();
  return leaves;
}

void PunchPages(const Database& catalog, const std::vector<uint32_t>& pages) {
  const uint64_t bytes = catalog.page_bytes();
  for (size_t first = 0, end = 0; first < pages.size(); first = end) {
    while (end < pages.size() && pages[end] - pages[first] == end - first) ++end;
    if (fallocate(catalog.descriptor(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                  (pages[first] - 1) * bytes, (end - first) * bytes) != 0) {
      break;
    }
  }
  fsync(catalog.descriptor());  // A journalling file system frees the blocks only now.
}

}  // namespace

bool PunchFreePages(Database& catalog) {
  const auto lock = catalog.Lock();
  // The file must hold the latest state, durably, with no reader of an earlier one and no writer.
  // The checkpoint and the transaction see to that, unless another process commits between them.
  const int64_t version = catalog.QueryNumber("PRAGMA data_version");
  if (!catalog.Checkpoint()) return false;
  bool unchanged = false;
  catalog.Transact(Durability::kLazy, [&] {
    unchanged = catalog.QueryNumber("PRAGMA data_version") == version;
    if (unchanged) PunchPages(catalog, FreeLeaves(catalog));
  });
  return unchanged;
}

void Shrinker::Shrink(Database& catalog, uint64_t free_disk_bytes) {
  if (catalog.QueryNumber("PRAGMA auto_vacuum") != 0) return CutShort(catalog);
  ShrinkOldFile(catalog, free_disk_bytes);
}

void Shrinker::ShrinkOldFile(Database& catalog, uint64_t free_disk_bytes) {
  const auto lock = catalog.Lock();
  const int64_t used = BytesInUse(catalog);
  // The rows go into the log, and from there perhaps into holes.
  const uint64_t needed = 2 * used + kRewriteMarginBytes;
  if (may_rewrite_ && used <= kMaxRewriteBytes && free_disk_bytes >= needed) {
    may_rewrite_ = false;  // One that fails would hold up requests again and again.
    catalog.RunScript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
    catalog.Checkpoint();
    return;
  }
  const int64_t wasted = BytesWasted(catalog);
  stuck_bytes_ = std::min(stuck_bytes_, wasted);
  if (wasted >= stuck_bytes_ + kWorthReturningBytes && PunchFreePages(catalog)) {
    stuck_bytes_ = BytesWasted(catalog);
  }
}

}  // namespace quadmul::server
