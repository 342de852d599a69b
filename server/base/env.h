// The seam for matrix files and the clock. Tests override it to inject faults.
//
// Failures throw: kResourceExhausted for a full disk, kDataLoss for bytes that cannot be read or
// synced, and kInternal otherwise.
#pragma once

#include <atomic>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace quadmul::server {

// Microseconds: a duration, or a time since 1970.
using Micros = int64_t;

inline Micros ToMicros(double seconds) { return static_cast<Micros>(seconds * 1e6); }
inline double ToSeconds(Micros micros) { return static_cast<double>(micros) / 1e6; }

// Throws the error for the present errno, as "cannot ACTION: CAUSE".
[[noreturn]] void ThrowSystemError(const std::string& action);

// An open file. Any number of threads may read at once.
class File {
 public:
  virtual ~File() = default;
  virtual uint64_t Size() const = 0;
  // Fills all of `buffer`.
  virtual void Read(uint64_t offset, std::span<char> buffer) const = 0;
  // Writes the parts one after another.
  virtual void Write(uint64_t offset, std::initializer_list<std::string_view> parts) = 0;
  virtual void Truncate(uint64_t size) = 0;
  // Returns once all writes are on stable storage. After a failure, none since the last success
  // can be trusted.
  virtual void Sync() = 0;
};

// Whether files in `folder` can be locked. Some mounts of Lustre and NFS have no locks.
bool HasLocks(const std::string& folder);

// The real system. Thread-safe.
class Env {
 public:
  enum class Mode { kRead, kUpdate, kReplace };

  // Unless `durable`, syncs do nothing.
  explicit Env(bool durable = true) : durable_(durable) {}
  virtual ~Env() = default;

  bool durable() const { return durable_; }

  // The wall clock, but later on every call, so that it orders events.
  virtual Micros Now();

  virtual std::unique_ptr<File> Open(const std::string& path, Mode mode);
  virtual void Rename(const std::string& from, const std::string& to);
  // Never fails: what it leaves behind is removed at the next start.
  virtual void Remove(const std::string& path) noexcept;
  // Makes the names in a folder durable.
  virtual void SyncFolder(const std::string& path);
  virtual uint64_t FreeBytes(const std::string& path);

 private:
  const bool durable_;
  std::atomic<Micros> latest_ = 0;
};

}  // namespace quadmul::server
