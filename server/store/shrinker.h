// Gives the disk back the pages that deleted rows have left free in the catalog's file.
#pragma once

#include <cstdint>

#include "server/store/database.h"

namespace quadmul::server {

// A file with SQLite's auto_vacuum can be cut short. That of a first release's store cannot until
// it has been rewritten, which takes time and room. Until then it gets holes. Not thread-safe.
class Shrinker {
 public:
  // Does a bounded share of the work, and nothing while little is to be gained.
  void Shrink(Database& catalog, uint64_t free_disk_bytes);

 private:
  void ShrinkOldFile(Database& catalog, uint64_t free_disk_bytes);

  bool may_rewrite_ = true;
  // What holes did not give back the last time. Some file systems have none, or only large ones.
  int64_t stuck_bytes_ = 0;
};

// Turns the free pages into holes, which needs no room on the disk. Returns false if it must be
// tried again, because another process is using the file.
bool PunchFreePages(Database& catalog);

}  // namespace quadmul::server
