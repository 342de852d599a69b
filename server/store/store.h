#pragma once

#include <cstdint>
#include <string>

#include "common/descriptor.h"
#include "server/base/env.h"
#include "server/store/database.h"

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
  Database& catalog() { return catalog_; }
  const std::string& folder() const { return folder_; }

  // `id` is one that the server made, never a user's text.
  std::string PanelPath(const std::string& id) const { return matrices_ + "/" + id + ".panels"; }
  std::string OrderPath(const std::string& id) const { return matrices_ + "/" + id + ".order"; }
  std::string PartsPath(const std::string& id) const { return matrices_ + "/" + id + ".parts"; }
  void RemoveFiles(const std::string& id) const noexcept;
  // Makes the names of new files durable.
  void SyncNames() const { env_.SyncFolder(matrices_); }
  uint64_t FreeBytes() const { return env_.FreeBytes(matrices_); }

  // Sets some disk space aside, if there is plenty. The catalog takes it when others have filled
  // the disk, so that users can still delete matrices.
  void RefillReserve() const;

 private:
  Descriptor Prepare(Access access) const;
  bool SpendReserve() const;
  void RemoveOrphans();

  Env& env_;
  const std::string folder_;
  const std::string matrices_;
  const Descriptor lock_;
  Database catalog_;
};

}  // namespace quadmul::server
