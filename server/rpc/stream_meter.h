// Follows the frames of one gRPC connection, to tell what its peer makes the server hold. gRPC
// collects a whole message, of any length, before it looks at the length or shows it to a handler.
// A compressed message counts with what it unpacks to, as gRPC unpacks it before that look too.
// The meter decodes no headers and judges no frames, which stays gRPC's work. See RFC 9113.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "common/error.h"
#include "server/rpc/inflation_gauge.h"

namespace quadmul::server {

// Not thread-safe.
class StreamMeter {
 public:
  // About what gRPC keeps for an open stream, beside its bytes. It counts in spent().
  static constexpr uint64_t kStreamCost = 12 << 10;

  // Each takes the next bytes in its direction, cut anywhere.
  void Received(std::string_view bytes);
  void Sent(std::string_view bytes);

  uint64_t open_streams() const { return streams_.size(); }
  // The bytes of messages that have arrived in part.
  uint64_t partial_bytes() const { return partial_bytes_; }
  // The greatest length that a message has declared, or has unpacked to.
  uint64_t longest_message() const { return longest_message_; }

  // All that has been received, less what Settle has forgiven. A stream that the server ends is
  // forgiven most of its cost at once.
  uint64_t spent() const { return spent_; }
  // Forgives what the server can no longer hold, which leaves open streams and unfinished frames.
  void Settle();

  // Frames to send next, which end every open stream with `error`, and then the connection. Empty
  // in the middle of a frame.
  std::string Farewell(const Error& error) const;
  // A frame to send next that changes nothing. Empty in the middle of a frame, and before the
  // first.
  std::string Probe() const;

 private:
  struct Frame {
    uint32_t length = 0;
    uint8_t type = 0;
    uint8_t flags = 0;
    uint32_t stream = 0;
  };

  // One direction.
  struct Reader {
    // Calls `start()` for each frame's header, and `take(offset, bytes)` for its payload.
    template <typename Start, typename Take>
    void Read(std::string_view bytes, const Start& start, const Take& take);
    bool between_frames() const { return header.empty() && left == 0 && !in_header_block; }

    std::string header;
    Frame frame;
    // Of the frame's payload.
    uint32_t left = 0;
    bool in_header_block = false;
  };

  struct Stream {
    uint64_t cost = kStreamCost;
    // The five bytes before the present message, and how much of it has come and is to come.
    std::string prefix;
    uint64_t arrived = 0;
    uint64_t left = 0;
    // If it is compressed.
    std::optional<InflationGauge> gauge;
    uint64_t unpacked = 0;
    bool answered = false;
  };

  void TakeData(Stream& stream, uint32_t offset, std::string_view bytes);
  // Returns the memory that these bytes of a compressed message will take beyond themselves.
  uint64_t Gauge(Stream& stream, std::string_view bytes);
  void Close(uint32_t stream);

  // The client's preface of 24 bytes is skipped, like the payload of an unknown frame.
  Reader in_{.frame = {.length = 24, .type = 0xff}, .left = 24};
  Reader out_;
  bool has_sent_ = false;
  std::map<uint32_t, Stream> streams_;
  uint32_t last_stream_ = 0;
  // Where the padding of the present DATA frame starts.
  uint32_t data_end_ = 0;
  uint64_t partial_bytes_ = 0;
  uint64_t longest_message_ = 0;
  uint64_t spent_ = 0;
  // The bytes of the present header block, or of another frame that is not DATA.
  uint64_t control_bytes_ = 0;
};

}  // namespace quadmul::server
