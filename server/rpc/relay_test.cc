#include "server/rpc/relay.h"

#include <gtest/gtest.h>

#include <string>

#include "server/rpc/frames_for_tests.h"
#include "server/rpc/relay_rig.h"

namespace quadmul::server {
namespace {

class Relaying : public testing::Test {
 protected:
  static constexpr uint64_t kLoans = 100 * StreamMeter::kStreamCost;

  static std::string Openings(int calls) {
    std::string frames;
    for (int call = 0; call < calls; ++call) frames += Opening(2 * call + 1);
    return frames;
  }
  static std::string Requests(int calls) {
    std::string frames;
    for (int call = 0; call < calls; ++call)
      frames += FrameOf(0, 1, 2 * call + 1, MessageStart(0, 0));
    return frames;
  }
  static std::string LongCall(uint32_t length, size_t present) {
    return kPreface + Opening(1) + FrameOf(0, 0, 1, MessageStart(length, present));
  }

  Resource loans_{{nullptr, {}, {"loans", kLoans}}};
  Resource connections_{{"connections", {"one_each", 1}, {}}};
  Resource bytes_{{nullptr, {"flight", 4 << 20}, {}}};
  const std::string settings_ = FrameOf(4, 0, 0, "");
};

TEST_F(Relaying, HoldsAStrangerUpUntilItIsAdmitted) {
  RelayRig rig(true, loans_);
  const std::string call = LongCall(1 << 20, 1 << 20);
  rig.FromPeer(call);
  rig.Tick(2);
  EXPECT_LE(rig.server.received.size(), 64 << 10);
  rig.relay.Admit(1, connections_, &bytes_);
  rig.Tick(40);
  EXPECT_TRUE(rig.open && rig.server.received == call);
}

TEST_F(Relaying, TellsAStrangerWhyItIsRefusedAndThenCloses) {
  RelayRig rig(true, loans_);
  rig.FromServer(settings_);
  rig.FromPeer(LongCall(1 << 20, 1 << 20));
  rig.Tick(6);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "without a token", rig.peer.received);
  EXPECT_TRUE(rig.server.socket.ended() && rig.open);
  rig.Tick(20);
  EXPECT_FALSE(rig.open);
}

TEST_F(Relaying, GoesOnWithAStrangerWhoseBytesWereForgiven) {
  RelayRig rig(true, loans_);
  std::string pings = kPreface;
  while (pings.size() < 150'000) pings += FrameOf(6, 0, 0, "12345678");
  rig.FromPeer(pings);
  EXPECT_LT(rig.server.received.size(), pings.size());
  rig.Tick(2);
  EXPECT_TRUE(rig.server.received == pings);
}

TEST_F(Relaying, LendsStrangersRoomForCallsSideBySideWhileThereIsAny) {
  const auto passes = [&](RelayRig& rig, int calls) {
    const std::string frames = kPreface + Openings(calls) + Requests(calls);
    rig.FromPeer(frames);
    return rig.server.received == frames;
  };
  RelayRig first(true, loans_), second(true, loans_), modest(true, loans_), later(true, loans_);
  EXPECT_TRUE(passes(first, 101));
  EXPECT_FALSE(passes(second, 20));
  EXPECT_TRUE(passes(modest, 4));
  first.relay.Evict(Error(Code::kUnavailable, "gone"));
  EXPECT_TRUE(passes(later, 50));
}

TEST_F(Relaying, EndsAConnectionPastItsUsersBytesOrTheLongestMessage) {
  for (const auto& [call, cause] : {std::pair(LongCall(8 << 20, 6 << 20), "(flight)"),
                                    std::pair(LongCall(100 << 20, 1), "over the limit")}) {
    RelayRig rig(true, loans_);
    rig.relay.Admit(1, connections_, &bytes_);
    rig.FromPeer(call);
    EXPECT_PRED_FORMAT2(testing::IsSubstring, cause, rig.peer.received);
    EXPECT_NO_THROW(Share(bytes_, 1, 4 << 20));
  }
}

TEST_F(Relaying, ReadsNoMoreFromAPeerThatTakesNoAnswers) {
  RelayRig rig(false, loans_);
  const std::string answers(2 << 20, 'a');
  rig.peer.deaf = true;
  rig.FromServer(answers);
  rig.FromPeer("more");
  EXPECT_TRUE(rig.server.received.empty() && !rig.server.unsent.empty());
  rig.peer.deaf = false;
  rig.Run();
  EXPECT_TRUE(rig.server.received == "more" && rig.peer.received == answers);
}

TEST_F(Relaying, AnswersAPeerThatHasClosedItsHalf) {
  for (const bool is_grpc : {false, true}) {
    RelayRig rig(is_grpc, loans_);
    const std::string call = kPreface + Openings(1) + Requests(1);
    rig.FromPeer(call);
    rig.peer.socket.HangUp();
    rig.Run();
    EXPECT_EQ(rig.server.received, call);
    EXPECT_EQ(rig.server.socket.ended(), !is_grpc);
    const std::string answer = settings_ + FrameOf(1, 5, 1, "trailers");
    rig.FromServer(answer);
    EXPECT_TRUE(rig.server.socket.ended());
    rig.server.socket = {};
    rig.Run();
    EXPECT_EQ(rig.peer.received, answer);
    EXPECT_FALSE(rig.open);
  }
}

TEST_F(Relaying, FreesThePlaceOfAPeerThatHasGoneAtOnceAndOfAHalfClosedOneSoon) {
  for (const bool gone : {true, false}) {
    RelayRig rig(true, loans_);
    rig.FromServer(settings_);
    rig.FromPeer(kPreface + Openings(1));
    rig.relay.Admit(1, connections_, &bytes_);
    EXPECT_THROW(Share(connections_, 1, 1), Error);
    rig.peer.socket.HangUp();
    if (gone) rig.peer.socket = {};
    rig.Run();
    EXPECT_EQ(rig.open, !gone);
    rig.Tick(21);
    EXPECT_FALSE(rig.open);
    EXPECT_NO_THROW(Share(connections_, 1, 1));
  }
}

}  // namespace
}  // namespace quadmul::server
