#pragma once

#include <sys/types.h>

#include <string>

#include "common/descriptor.h"
#include "server/base/settings.h"

namespace quadmul::server {

// One start of a pool on this host, under a keeper.
class Launch {
 public:
  // Where the ranks dial, and what they show.
  struct Contact {
    std::string address;
    std::string token;
    std::string pool_id;
  };

  // `number` tells the server's pools apart, from 1. Throws if the keeper cannot be started.
  Launch(const Settings& settings, uint64_t number, const Contact& contact);
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch() { Wait(); }

  // What the pool prints. It ends when the pool has.
  int output() const { return output_.get(); }
  // Has the keeper end the pool: at once, or after a moment for its last words. Thread-safe.
  void Stop(bool at_once) const;
  // Stops the pool and waits until it is gone. Returns its exit status, or 0 if it was
  // stopped.
  int Wait();

 private:
  void MakeFolder(uint64_t ranks);
  void RemoveFolder() const;

  // Points to folder_, so that the next server can remove it even if the keeper was killed too.
  const std::string link_;
  std::string folder_;
  Descriptor lifeline_;
  Descriptor output_;
  pid_t keeper_ = 0;
};

}  // namespace quadmul::server
