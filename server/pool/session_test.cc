#include "server/pool/session.h"

#include <gtest/gtest.h>

namespace quadmul::server {
namespace {

// A pool of two ranks under the default timeouts, on a clock that the test drives.
class Watchdog : public ::testing::Test {
 protected:
  struct DeafLink : RankLink {
    void Send(const wire::Command&) override {}
    void Close() override {}
  };

  static wire::Hello HelloOf(uint64_t rank) {
    wire::Hello hello;
    hello.set_rank(rank);
    hello.set_ranks(2);
    return hello;
  }

  void Join() { session_.Join(HelloOf(joined_++), std::make_shared<DeafLink>()); }

  void StartRun() {
    Join();
    Join();
    wire::Run run;
    run.set_run_id(1);
    session_.OpenRun(1);
    session_.Prefer(1);
    session_.StartRun(run);
  }

  void Finish(uint64_t rank, Code code) {
    wire::RankMessage message;
    message.mutable_finished()->set_run_id(1);
    message.mutable_finished()->set_code(static_cast<int>(code));
    session_.Receive(rank, message);
  }

  // Every rank sends heartbeats, but only rank 0 may be `working`. Returns whether the pool lives.
  bool Survives(double seconds, bool working) {
    for (int second = 0; second < seconds; ++second) {
      activity_ += working ? 1 : 0;
      for (uint64_t rank = 0; rank < joined_; ++rank) {
        wire::RankMessage message;
        message.mutable_heartbeat()->set_activity(rank == 0 ? activity_ : 0);
        session_.Receive(rank, message);
      }
      session_.Tick(1);
    }
    return !session_.lost();
  }

  const PoolSettings settings_{};
  Session session_{HelloOf(0), "pool-1", settings_, [] {}};
  uint64_t joined_ = 0;
  uint64_t activity_ = 0;
};

TEST_F(Watchdog, AnIdlePoolMayStandStill) {
  StartRun();
  Finish(0, Code::kOk);
  Finish(1, Code::kOk);
  EXPECT_TRUE(session_.NextEvent(1).finished.has_value());
  EXPECT_TRUE(Survives(2 * settings_.stall_timeout_seconds, /*working=*/false));
}

TEST_F(Watchdog, ARunMayTakeAnyTimeButNotStandStill) {
  StartRun();
  EXPECT_TRUE(Survives(2 * settings_.stall_timeout_seconds, /*working=*/true));
  EXPECT_TRUE(Survives(settings_.stall_timeout_seconds - 1, /*working=*/false));
  EXPECT_FALSE(Survives(2, /*working=*/false));
  EXPECT_EQ(session_.NextEvent(1).loss, "no rank got any work done for 600 s");
}

TEST_F(Watchdog, ACancelledRunMustStop) {
  StartRun();
  session_.CancelRun(1);
  EXPECT_TRUE(Survives(settings_.cancel_timeout_seconds, /*working=*/true));
  EXPECT_FALSE(Survives(1, /*working=*/true));
  EXPECT_EQ(session_.cause(), "the ranks did not stop a job within 10 s");
}

TEST_F(Watchdog, AllRanksMustStopWhenOneHasFailed) {
  StartRun();
  Finish(1, Code::kInternal);
  EXPECT_FALSE(Survives(settings_.cancel_timeout_seconds + 1, /*working=*/true));
}

TEST_F(Watchdog, AllRanksMustAttach) {
  Join();
  EXPECT_THROW(session_.Join(HelloOf(0), std::make_shared<DeafLink>()), Error);
  EXPECT_FALSE(session_.ready());
  EXPECT_FALSE(Survives(settings_.start_timeout_seconds + 1, /*working=*/false));
  EXPECT_EQ(session_.cause(), "only 1 of 2 ranks attached within 120 s");
}

}  // namespace
}  // namespace quadmul::server
