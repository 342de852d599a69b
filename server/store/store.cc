#include "server/store/store.h"

#include <fcntl.h>
#include <sys/file.h>

#include <cerrno>
#include <filesystem>

#include "common/error.h"
#include "server/base/ids.h"
#include "server/store/schema.h"

namespace quadmul::server {
namespace {

namespace fs = std::filesystem;

constexpr char kCatalogName[] = "/catalog.sqlite";
constexpr char kReserveName[] = "/catalog.reserve";
constexpr uint64_t kReserveBytes = 4 << 20;

}  // namespace

Store::Store(Env& env, const std::string& folder, Access access)
    : env_(env),
      folder_(fs::absolute(folder)),
      matrices_(folder_ + "/matrices"),
      lock_(Prepare(access)),
      catalog_(folder_ + kCatalogName, env.durable(), /*locks=*/lock_ || access != Access::kServer,
               [this] { return SpendReserve(); }) {
  UpgradeCatalog(catalog_);
  if (access != Access::kServer) return;
  RemoveOrphans();
  RefillReserve();
}

bool Store::ExistsIn(const std::string& folder) {
  std::error_code error;
  return fs::file_size(folder + kCatalogName, error) > 0 && !error;
}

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

void Store::RemoveOrphans() {
  for (const fs::directory_entry& entry : fs::directory_iterator(matrices_)) {
    const std::string name = entry.path().filename();
    const std::string id = name.substr(0, name.find('.'));
    if (!IsId('m', id)) continue;
    const auto finds = [&](const char* sql) { return catalog_.QueryRow(sql, {id}).has_value(); };
    const bool known =
        (!name.ends_with(".parts") && finds("SELECT 1 FROM matrices WHERE id = ?")) ||
        finds("SELECT 1 FROM uploads WHERE matrix = ? AND committed_entries IS NULL");
    if (!known || name.ends_with(".new")) env_.Remove(entry.path());
  }
}

void Store::RemoveFiles(const std::string& id) const noexcept {
  env_.Remove(PanelPath(id));
  env_.Remove(OrderPath(id));
  env_.Remove(PartsPath(id));
}

void Store::RefillReserve() const {
  const std::string path = folder_ + kReserveName;
  if (!env_.durable() || access(path.c_str(), F_OK) == 0 || FreeBytes() < 3 * kReserveBytes) return;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  if (file) posix_fallocate(file.get(), 0, kReserveBytes);
}

bool Store::SpendReserve() const {
  if (unlink((folder_ + kReserveName).c_str()) != 0) return false;
  env_.SyncFolder(folder_);  // A journalling file system frees the blocks only now.
  return true;
}

}  // namespace quadmul::server
