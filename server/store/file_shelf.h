#pragma once

#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "server/base/env.h"

namespace quadmul::server {

// Any number of files, of which only the last few to be used hold a descriptor. A file that was
// written is synced before it loses its own, as the system may not tell a new one of a failed
// write. Thread-safe.
class FileShelf {
 public:
  FileShelf(Env& env, size_t most_open) : env_(env), most_open_(most_open) {}

  // As Env::Open. The file must keep its name, and must not outlive the shelf.
  std::unique_ptr<File> Open(const std::string& path, Env::Mode mode);

 private:
  class ShelvedFile;

  Env& env_;
  const size_t most_open_;
  std::mutex mutex_;
  // The one that was used last comes first.
  std::list<const ShelvedFile*> open_;
};

}  // namespace quadmul::server
