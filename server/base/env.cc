#include "server/base/env.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <system_error>
#include <vector>

#include "common/descriptor.h"
#include "common/error.h"

namespace quadmul::server {
namespace {

// Writeback starts after this many bytes, so that little is left for the sync.
constexpr uint64_t kWritebackBytes = 4 << 20;
// A sync runs beside the writer after this many. Any other user's sync has to wait for all that the
// disk has been given, even in the disk's own cache.
constexpr uint64_t kMostUnsyncedBytes = 64 << 20;

bool DiskIsFull(int error) { return error == ENOSPC || error == EDQUOT || error == EFBIG; }

std::string ErrnoText() { return std::generic_category().message(errno); }

// Users see these messages, so they name no folder.
std::string BaseName(const std::string& path) { return path.substr(path.rfind('/') + 1); }

class PosixFile : public File {
 public:
  PosixFile(Descriptor fd, std::string name, bool durable)
      : fd_(std::move(fd)), name_(std::move(name)), durable_(durable) {}

  uint64_t Size() const override {
    struct stat status {};
    if (fstat(fd_.get(), &status) != 0) ThrowSystemError("examine " + name_);
    return status.st_size;
  }

  void Read(uint64_t offset, std::span<char> buffer) const override {
    while (!buffer.empty()) {
      const ssize_t count = pread(fd_.get(), buffer.data(), buffer.size(), offset);
      if (count < 0 && errno == EINTR) continue;
      if (count <= 0) {
        throw Error(Code::kDataLoss, "the stored file " + name_ + " is damaged: " +
                                         (count == 0 ? "it is cut off" : ErrnoText()));
      }
      offset += count;
      buffer = buffer.subspan(count);
    }
  }

  void Write(uint64_t offset, std::initializer_list<std::string_view> parts) override {
    std::vector<iovec> left;
    for (std::string_view part : parts) {
      if (!part.empty()) left.push_back({const_cast<char*>(part.data()), part.size()});
    }
    while (!left.empty()) {
      const ssize_t count = pwritev(fd_.get(), left.data(), left.size(), offset);
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) ThrowSystemError("write " + name_);
      offset += count;
      unsynced_ += count;
      Advance(count, left);
    }
    if (durable_ && offset >= written_back_ + kWritebackBytes) {
      // Whole pages only: the next write would have to wait for the last one.
      const uint64_t end = offset & ~uint64_t{0xffff};
      sync_file_range(fd_.get(), written_back_, end - written_back_, SYNC_FILE_RANGE_WRITE);
      written_back_ = end;
    }
    if (durable_ && unsynced_ >= kMostUnsyncedBytes) StartFlush(std::launch::async);
  }

  void Truncate(uint64_t size) override {
    if (ftruncate(fd_.get(), size) != 0) ThrowSystemError("shorten " + name_);
  }

  void Sync() override {
    if (durable_) StartFlush(std::launch::deferred);
    AwaitFlush();
    if (sync_error_ == 0) return;
    errno = sync_error_;
    if (DiskIsFull(errno)) ThrowSystemError("sync " + name_);
    throw Error(Code::kDataLoss, "the server's disk lost writes to " + name_ + ": " + ErrnoText());
  }

 private:
  void StartFlush(std::launch policy) {
    AwaitFlush();
    unsynced_ = 0;
    flush_ = std::async(policy, [fd = fd_.get()] { return fdatasync(fd) == 0 ? 0 : errno; });
  }

  // The system reports a failed write only once, so this keeps it for Sync.
  void AwaitFlush() {
    if (const int error = flush_.valid() ? flush_.get() : 0; error != 0) sync_error_ = error;
  }

  static void Advance(size_t count, std::vector<iovec>& parts) {
    while (!parts.empty() && count >= parts.front().iov_len) {
      count -= parts.front().iov_len;
      parts.erase(parts.begin());
    }
    if (parts.empty()) return;
    parts.front().iov_base = static_cast<char*>(parts.front().iov_base) + count;
    parts.front().iov_len -= count;
  }

  const Descriptor fd_;
  const std::string name_;
  const bool durable_;
  uint64_t unsynced_ = 0;
  std::future<int> flush_;
  int sync_error_ = 0;
  uint64_t written_back_ = 0;
};

}  // namespace

void ThrowSystemError(const std::string& action) {
  const bool full = DiskIsFull(errno);
  const std::string message = "cannot " + action + ": " + ErrnoText();
  if (full) throw Error(Code::kResourceExhausted, "the server's disk is full: " + message);
  throw Error(Code::kInternal, message);
}

bool HasLocks(const std::string& folder) {
  // A file of its own, as closing one gives up all of this process's locks on it.
  std::string path = folder + "/lock-test-XXXXXX";
  const Descriptor file(mkostemp(path.data(), O_CLOEXEC));
  if (!file) return true;  // What comes next will name the fault.
  unlink(path.c_str());
  struct flock whole {};
  whole.l_type = F_RDLCK;
  return flock(file.get(), LOCK_SH | LOCK_NB) == 0 && fcntl(file.get(), F_SETLK, &whole) == 0;
}

Micros Env::Now() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  const Micros now = std::chrono::duration_cast<std::chrono::microseconds>(since_1970).count();
  Micros latest = latest_;
  while (!latest_.compare_exchange_weak(latest, std::max(now, latest + 1))) {
  }
  return std::max(now, latest + 1);
}

std::unique_ptr<File> Env::Open(const std::string& path, Mode mode) {
  int flags = O_CLOEXEC | (mode == Mode::kRead ? O_RDONLY : O_RDWR);
  if (mode == Mode::kReplace) flags |= O_CREAT | O_TRUNC;
  const std::string name = BaseName(path);
  Descriptor fd(open(path.c_str(), flags, 0600));
  if (!fd && errno == ENOENT && mode != Mode::kReplace) {
    throw Error(Code::kDataLoss, "the stored file " + name + " is missing");
  }
  if (!fd) ThrowSystemError("open " + name);
  return std::make_unique<PosixFile>(std::move(fd), name, durable_);
}

void Env::Rename(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) ThrowSystemError("rename " + BaseName(from));
}

void Env::Remove(const std::string& path) noexcept { unlink(path.c_str()); }

void Env::SyncFolder(const std::string& path) {
  if (!durable_) return;
  const Descriptor fd(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!fd || fsync(fd.get()) != 0) ThrowSystemError("sync the folder " + BaseName(path));
}

uint64_t Env::FreeBytes(const std::string& path) {
  struct statvfs status {};
  if (statvfs(path.c_str(), &status) != 0) ThrowSystemError("examine the server's disk");
  // Some file systems tell no size at all.
  return status.f_blocks == 0 ? UINT64_MAX : status.f_bavail * status.f_frsize;
}

}  // namespace quadmul::server
