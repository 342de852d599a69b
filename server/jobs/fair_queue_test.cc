#include "server/jobs/fair_queue.h"

#include <gtest/gtest.h>

#include <random>
#include <vector>

namespace quadmul::server {
namespace {

using Tickets = std::vector<FairQueue::Ticket>;

Tickets PopAll(FairQueue queue) {
  Tickets order;
  while (const auto ticket = queue.Pop()) order.push_back(*ticket);
  return order;
}

TEST(FairQueue, UsersTakeTurnsAndANewcomerGoesFirst) {
  FairQueue queue;
  for (const int ticket : {1, 2, 3, 4}) queue.Push(/*user=*/7, ticket);
  EXPECT_EQ(queue.Pop(), 1);
  for (const int ticket : {5, 6}) queue.Push(/*user=*/8, ticket);
  EXPECT_EQ(PopAll(queue), (Tickets{5, 2, 6, 3, 4}));
}

TEST(FairQueue, ATicketThatComesBackIsItsUsersNext) {
  FairQueue queue;
  queue.Push(7, 1);
  queue.Push(7, 2);
  queue.Push(8, 3);
  EXPECT_EQ(queue.Pop(), 1);
  queue.Push(7, 1);
  EXPECT_EQ(PopAll(queue), (Tickets{3, 1, 2}));
}

TEST(FairQueue, PositionsForetellTheOrder) {
  std::mt19937 random(1);
  FairQueue queue;
  std::map<FairQueue::Ticket, int64_t> users;
  for (FairQueue::Ticket ticket = 0; ticket < 400; ++ticket) {
    queue.Push(users[ticket] = random() % 3 * (random() % 3), ticket);
    if (random() % 2 == 0) queue.Pop();
    const FairQueue::Ticket cancelled = random() % (ticket + 1);
    queue.Remove(users[cancelled], cancelled);
    const Tickets order = PopAll(queue);
    ASSERT_EQ(order.size(), queue.size());
    for (size_t place = 0; place < order.size(); ++place) {
      ASSERT_EQ(queue.Position(users[order[place]], order[place]), place + 1);
    }
  }
  EXPECT_GT(queue.size(), 50);
}

}  // namespace
}  // namespace quadmul::server
