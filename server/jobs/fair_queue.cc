#include "server/jobs/fair_queue.h"

#include <algorithm>

namespace quadmul::server {

void FairQueue::Push(int64_t user, Ticket ticket) {
  Lane& lane = lanes_[user];
  lane.insert(std::ranges::lower_bound(lane, ticket), ticket);
  ++size_;
}

void FairQueue::Remove(int64_t user, Ticket ticket) {
  const auto lane = lanes_.find(user);
  if (lane == lanes_.end()) return;
  const auto place = std::ranges::lower_bound(lane->second, ticket);
  if (place == lane->second.end() || *place != ticket) return;
  lane->second.erase(place);
  if (lane->second.empty()) lanes_.erase(lane);
  --size_;
}

std::pair<uint64_t, FairQueue::Ticket> FairQueue::Precedence(int64_t user, const Lane& lane) const {
  const auto turn = last_turn_.find(user);
  return {turn == last_turn_.end() ? 0 : turn->second, lane.front()};
}

std::optional<FairQueue::Ticket> FairQueue::Pop() {
  if (lanes_.empty()) return std::nullopt;
  const auto next = std::ranges::min_element(
      lanes_, {}, [&](const auto& entry) { return Precedence(entry.first, entry.second); });
  const int64_t user = next->first;
  const Ticket ticket = next->second.front();
  last_turn_[user] = ++turns_;
  Remove(user, ticket);
  return ticket;
}

uint64_t FairQueue::Position(int64_t user, Ticket ticket) const {
  const Lane& own = lanes_.at(user);
  const uint64_t rounds = std::ranges::lower_bound(own, ticket) - own.begin();
  const auto precedence = Precedence(user, own);
  uint64_t position = 1;
  for (const auto& [other, lane] : lanes_) {
    const bool goes_first = Precedence(other, lane) < precedence;
    position += std::min<uint64_t>(lane.size(), rounds + (goes_first ? 1 : 0));
  }
  return position;
}

}  // namespace quadmul::server
