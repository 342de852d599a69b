#include "server/rpc/stream_meter.h"

#include <gtest/gtest.h>

#include <string>

#include "server/rpc/frames_for_tests.h"

namespace quadmul::server {
namespace {

TEST(StreamMeter, CountsPartialMessagesWhereverTheBytesAreCut) {
  const std::string bytes =
      kPreface + Opening(1) + Opening(3) +
      FrameOf(0, 0, 1, MessageStart(10, 10) + MessageStart(0, 0) + MessageStart(500, 100)) +
      FrameOf(0, 8, 3, '\x07' + MessageStart(900, 30) + std::string(7, '\0')) +
      FrameOf(0, 0, 1, std::string(50, 'x'));
  for (size_t piece = 1; piece <= bytes.size(); ++piece) {
    StreamMeter meter;
    for (size_t at = 0; at < bytes.size(); at += piece) meter.Received(bytes.substr(at, piece));
    EXPECT_EQ(meter.partial_bytes(), 180);
    EXPECT_EQ(meter.longest_message(), 900);
    EXPECT_EQ(meter.spent(), bytes.size() + 2 * StreamMeter::kStreamCost);
  }
}

TEST(StreamMeter, ForgetsAStreamThatEitherSideEnds) {
  StreamMeter meter;
  meter.Received(kPreface);
  for (const uint32_t stream : {1, 3, 5}) {
    meter.Received(Opening(stream) + FrameOf(0, 0, stream, MessageStart(500, 100)));
  }
  meter.Received(FrameOf(3, 0, 1, Word(8)));
  meter.Sent(FrameOf(1, 4, 3, "headers") + FrameOf(3, 0, 5, Word(0)));
  EXPECT_EQ(meter.partial_bytes(), 100);
  meter.Sent(FrameOf(1, 5, 3, "trailers"));
  meter.Received(Opening(3) + FrameOf(0, 0, 3, MessageStart(9999, 100)));
  meter.Settle();
  EXPECT_EQ(meter.partial_bytes() + meter.open_streams() + meter.spent(), 0);
  EXPECT_EQ(meter.longest_message(), 500);
}

TEST(StreamMeter, DoesNotForgiveHeadersThatNeverEnd) {
  StreamMeter meter;
  meter.Received(kPreface + FrameOf(1, 0, 1, ""));
  meter.Sent(FrameOf(3, 0, 1, Word(0)));
  for (int i = 0; i < 3; ++i) meter.Received(FrameOf(9, 0, 1, std::string(1000, 'x')));
  meter.Settle();
  EXPECT_EQ(meter.spent(), 3000);
}

TEST(StreamMeter, SaysFarewellOnlyBetweenFrames) {
  StreamMeter meter;
  const Error error(Code::kUnavailable, std::string(300, 'w'));
  meter.Received(kPreface + Opening(1));
  const std::string answer = FrameOf(1, 4, 1, "headers");
  meter.Sent(answer.substr(0, 11));
  EXPECT_EQ(meter.Farewell(error), "");
  meter.Sent(answer.substr(11));
  // 300 is 127 + 45 + 128.
  const std::string trailers = '\0' + std::string("\x0bgrpc-status\00214") + '\0' +
                               "\x0cgrpc-message\x7f\xad\x01" + error.what();
  EXPECT_EQ(meter.Farewell(error), FrameOf(1, 5, 1, trailers) + FrameOf(3, 0, 1, Word(0)) +
                                       FrameOf(7, 0, 0, Word(1) + Word(0)));
}

}  // namespace
}  // namespace quadmul::server
