// MUNGE, with which the hosts of a cluster vouch for their accounts. The host's library is loaded
// when it is first needed, so quadmul builds and runs without it.
#pragma once

#include <sys/types.h>

#include <ctime>
#include <string>

namespace quadmul {

// Thread-safe. Both methods throw kUnavailable if munged does not answer.
class Munge {
 public:
  struct Contents {
    // The account that made the credential, and the only one that may decode it.
    uid_t maker;
    uid_t reader;
    std::string payload;
    // By the maker's clock.
    time_t made_time;
    int lifetime_seconds;
  };

  // `socket` is munged's, or empty for the usual one. Throws kFailedPrecondition if the host has no
  // library.
  explicit Munge(std::string socket);

  // A credential of this process's account, which only `reader` can decode, and only once.
  std::string Encode(const std::string& payload, uid_t reader) const;
  // Throws kUnauthenticated for one that is forged, used, expired or for another reader.
  Contents Decode(const std::string& credential) const;

 private:
  std::string socket_;
};

}  // namespace quadmul
