#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <utility>

namespace quadmul::server {

// Gives users turns: the next ticket is the oldest of the user whose last turn is longest ago. So
// a newcomer waits for at most one ticket of each other user. Not thread-safe.
class FairQueue {
 public:
  // Unique, and larger for a later arrival. A ticket that is pushed again regains its place.
  using Ticket = int64_t;

  void Push(int64_t user, Ticket ticket);
  // Does nothing if the ticket is not queued.
  void Remove(int64_t user, Ticket ticket);
  std::optional<Ticket> Pop();

  // 1 if a queued ticket is next, and so on, unless others arrive.
  uint64_t Position(int64_t user, Ticket ticket) const;
  uint64_t size() const { return size_; }

 private:
  using Lane = std::deque<Ticket>;

  // The lane with the smallest goes first.
  std::pair<uint64_t, Ticket> Precedence(int64_t user, const Lane& lane) const;

  std::map<int64_t, Lane> lanes_;  // None is empty.
  std::map<int64_t, uint64_t> last_turn_;
  uint64_t turns_ = 0;
  uint64_t size_ = 0;
};

}  // namespace quadmul::server
