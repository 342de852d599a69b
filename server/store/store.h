#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "common/descriptor.h"
#include "server/base/env.h"
#include "server/store/database.h"
#include "server/store/shrinker.h"

namespace quadmul::server {

// The data folder: the catalog, and the names of the files beside it. Thread-safe.
class Store {
 public:
  enum class Access {
    // The one server. Removes what a crash left unfinished.
    kServer,
    // Beside a server that may be running.
    kShared,
  };

  // Creates the store if the folder has none.
  Store(Env& env, const std::string& folder, Access access);

  static bool ExistsIn(const std::string& folder);

  Env& env() const { return env_; }
  Database& catalog() { return *catalog_; }
  const std::string& folder() const { return folder_; }

  // `id` is one that the server made, never a user's text.
  std::string PanelPath(const std::string& id) const { return matrices_ + "/" + id + ".panels"; }
  std::string OrderPath(const std::string& id) const { return matrices_ + "/" + id + ".order"; }
  std::string PartsPath(const std::string& id) const { return matrices_ + "/" + id + ".parts"; }
  void RemoveFiles(const std::string& id) const noexcept;
  // Makes the names of new files durable.
  void SyncNames() const { env_.SyncFolder(matrices_); }
  uint64_t FreeBytes() const { return env_.FreeBytes(matrices_); }

  // Gives the disk what the catalog no longer needs, and sets aside what it needs to go on when
  // others have filled the disk. One thread calls this every so often.
  void Tidy();

 private:
  Descriptor Prepare(Access access) const;
  void OpenCatalog(Sharing sharing);
  void OpenCatalogOnFullDisk();
  void RefillReserve() const;
  bool SpendReserve() const;

  Env& env_;
  const std::string folder_;
  const std::string matrices_;
  const Descriptor lock_;
  std::unique_ptr<Database> catalog_;
  Shrinker shrinker_;
};

}  // namespace quadmul::server
