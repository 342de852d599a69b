#include "server/store/store.h"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include "common/error.h"
#include "server/base/periodic.h"
#include "server/store/leftovers.h"
#include "server/store/schema.h"

namespace quadmul::server {
namespace {

namespace fs = std::filesystem;

constexpr char kCatalogName[] = "/catalog.sqlite";
constexpr char kReserveName[] = "/catalog.reserve";
constexpr uint64_t kReserveBytes = 4 << 20;
// Whoever is filling the disk takes what the catalog does not use at once, so it goes bit by bit.
constexpr uint64_t kReserveStepBytes = 512 << 10;

uint64_t SizeOrZero(const std::string& path) {
  std::error_code error;
  const uint64_t size = fs::file_size(path, error);
  return error ? 0 : size;
}

}  // namespace

Store::Store(Env& env, const std::string& folder, Access access)
    : env_(env),
      folder_(fs::absolute(folder)),
      matrices_(folder_ + "/matrices"),
      lock_(Prepare(access)) {
  if (access != Access::kServer) {
    OpenCatalog(Sharing::kShared);
    return;
  }
  try {
    OpenCatalog(lock_ ? Sharing::kShared : Sharing::kUnlocked);
  } catch (const Error& error) {
    if (error.code() != Code::kResourceExhausted || !lock_) throw;
    OpenCatalogOnFullDisk();
  }
  RemoveLeftovers(env_, *catalog_, matrices_);
  RefillReserve();
}

bool Store::ExistsIn(const std::string& folder) { return SizeOrZero(folder + kCatalogName) > 0; }

Descriptor Store::Prepare(Access access) const {
  std::error_code error;
  const bool created = fs::create_directories(matrices_, error);
  if (error) {
    throw Error(Code::kFailedPrecondition,
                "cannot use " + folder_ + " as the data folder: " + error.message());
  }
  if (created) {
    env_.SyncFolder(folder_);
    // The parent may be one that this user cannot read.
    if (::access((folder_ + "/..").c_str(), R_OK) == 0) env_.SyncFolder(folder_ + "/..");
  }
  // A new catalog would know none of these files, and they would be removed as orphans.
  if (!ExistsIn(folder_) && !fs::is_empty(matrices_)) {
    throw Error(Code::kDataLoss, matrices_ + " holds files, but the catalog beside it is missing" +
                                     "; restore it from a backup, or move the files away");
  }
  if (!HasLocks(folder_)) {
    // Nobody else knows the folder that a private server has just made.
    if (created && !env_.durable()) return Descriptor();
    throw Error(Code::kFailedPrecondition,
                "cannot use " + folder_ + " as the data folder, as its file system has no locks");
  }
  if (access != Access::kServer) return Descriptor();
  Descriptor lock(open((folder_ + "/server.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (lock && flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  if (errno != EWOULDBLOCK) ThrowSystemError("lock " + folder_);
  throw Error(Code::kFailedPrecondition, "another server is using " + folder_);
}

void Store::OpenCatalog(Sharing sharing) {
  catalog_ = std::make_unique<Database>(folder_ + kCatalogName, env_.durable(), sharing,
                                        [this] { return SpendReserve(); });
  UpgradeCatalog(*catalog_);
  catalog_->TendLog();
}

// First frees all that can be freed by only reading the catalog.
void Store::OpenCatalogOnFullDisk() {
  catalog_.reset();
  try {
    if (Database catalog(folder_ + kCatalogName, env_.durable(), Sharing::kAlone,
                         [] { return false; });
        CatalogVersion(catalog) != 0) {
      RemoveLeftovers(env_, catalog, matrices_);
      for (const std::string& id : ExpiredMatrices(catalog, env_.Now())) RemoveFiles(id);
      SyncNames();
      Attempt("shrink the catalog", [&] { PunchFreePages(catalog); });
    }
    OpenCatalog(Sharing::kShared);
  } catch (const Error& error) {
    if (error.code() != Code::kResourceExhausted) throw;
    throw Error(error.code(), "the disk of " + folder_ +
                                  " is too full to open the catalog, and nothing in the store "
                                  "has expired that would make room; free some megabytes on it");
  }
}

void Store::RemoveFiles(const std::string& id) const noexcept {
  env_.Remove(PanelPath(id));
  env_.Remove(OrderPath(id));
  env_.Remove(PartsPath(id));
}

void Store::Tidy() {
  Attempt("shrink the catalog", [&] { shrinker_.Shrink(*catalog_, FreeBytes()); });
  catalog_->TendLog();
  RefillReserve();
}

void Store::RefillReserve() const {
  const std::string path = folder_ + kReserveName;
  if (!env_.durable() || SizeOrZero(path) >= kReserveBytes) return;
  if (FreeBytes() < 3 * kReserveBytes) return;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  if (file) posix_fallocate(file.get(), 0, kReserveBytes);
}

bool Store::SpendReserve() const {
  const std::string path = folder_ + kReserveName;
  const uint64_t size = SizeOrZero(path);
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (size == 0 || ftruncate(file.get(), size - std::min(size, kReserveStepBytes)) != 0)
    return false;
  fsync(file.get());  // A journalling file system frees the blocks only now.
  return true;
}

}  // namespace quadmul::server
