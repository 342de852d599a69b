#include "server/rpc/stream_meter.h"

#include <algorithm>

#include "proto/panel.h"

namespace quadmul::server {
namespace {

constexpr size_t kFrameHeaderBytes = 9;
constexpr size_t kMessagePrefixBytes = 5;
// Until the next Settle. It bounds the rate of calls.
constexpr uint64_t kEndedStreamCost = 1024;
enum FrameType : uint8_t {
  kData = 0,
  kHeaders = 1,
  kReset = 3,
  kPing = 6,
  kGoAway = 7,
  kContinuation = 9
};
enum FrameFlag : uint8_t { kEndStream = 1, kEndHeaders = 4, kPadded = 8 };

uint32_t FromBigEndian(std::string_view bytes) {
  uint32_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<uint8_t>(byte);
  return number;
}

std::string ToBigEndian(uint32_t number, int size) {
  std::string bytes;
  while (size-- > 0) bytes += static_cast<char>(number >> 8 * size);
  return bytes;
}

std::string FrameBytes(FrameType type, uint8_t flags, uint32_t stream, const std::string& payload) {
  return ToBigEndian(payload.size(), 3) + ToBigEndian(type, 1) + ToBigEndian(flags, 1) +
         ToBigEndian(stream, 4) + payload;
}

std::string_view Cut(std::string_view& bytes, uint64_t most) {
  const std::string_view front = bytes.substr(0, most);
  bytes.remove_prefix(front.size());
  return front;
}

// A header that leaves the connection's table of headers as it is. See RFC 7541, 5.1 and 6.2.2.
std::string LiteralHeader(std::string_view name, std::string_view value) {
  std::string bytes(1, '\0');
  for (const std::string_view text : {name, value}) {
    bytes += static_cast<char>(std::min<size_t>(text.size(), 127));
    if (text.size() >= 127) {
      size_t rest = text.size() - 127;
      for (; rest >= 128; rest /= 128) bytes += static_cast<char>(128 + rest % 128);
      bytes += static_cast<char>(rest);
    }
    bytes += text;
  }
  return bytes;
}

}  // namespace

template <typename Start, typename Take>
void StreamMeter::Reader::Read(std::string_view bytes, const Start& start, const Take& take) {
  while (!bytes.empty()) {
    if (left != 0) {
      const std::string_view piece = Cut(bytes, left);
      take(frame.length - left, piece);
      left -= piece.size();
      continue;
    }
    header += Cut(bytes, kFrameHeaderBytes - header.size());
    if (header.size() < kFrameHeaderBytes) return;
    frame = {FromBigEndian(header.substr(0, 3)), static_cast<uint8_t>(header[3]),
             static_cast<uint8_t>(header[4]), FromBigEndian(header.substr(5)) & 0x7fffffff};
    header.clear();
    left = frame.length;
    if (frame.type == kHeaders || frame.type == kContinuation) {
      in_header_block = (frame.flags & kEndHeaders) == 0;
    }
    start();
  }
}

void StreamMeter::Received(std::string_view bytes) {
  spent_ += bytes.size();
  const Frame& frame = in_.frame;
  const auto start = [&] {
    if (frame.type != kContinuation) control_bytes_ = 0;
    data_end_ = frame.length;
    if (frame.type == kReset) Close(frame.stream);
    if (frame.type != kHeaders || frame.stream <= last_stream_) return;
    last_stream_ = frame.stream;
    streams_.try_emplace(frame.stream);
    spent_ += kStreamCost;
  };
  in_.Read(bytes, start, [&](uint32_t offset, std::string_view piece) {
    if (frame.type != kData) control_bytes_ += piece.size();
    const auto stream = streams_.find(frame.stream);
    if (stream == streams_.end()) return;
    stream->second.cost += piece.size();
    if (frame.type == kData) TakeData(stream->second, offset, piece);
  });
}

void StreamMeter::TakeData(Stream& stream, uint32_t offset, std::string_view bytes) {
  if (offset == 0 && (in_.frame.flags & kPadded) != 0) {
    data_end_ -= std::min(data_end_, FromBigEndian(Cut(bytes, 1)));
    offset = 1;
  }
  bytes = bytes.substr(0, data_end_ - std::min(data_end_, offset));
  while (!bytes.empty()) {
    if (stream.prefix.size() < kMessagePrefixBytes) {
      stream.prefix += Cut(bytes, kMessagePrefixBytes - stream.prefix.size());
      if (stream.prefix.size() < kMessagePrefixBytes) return;
      stream.left = FromBigEndian(stream.prefix.substr(1));
      longest_message_ = std::max(longest_message_, stream.left);
    }
    const std::string_view piece = Cut(bytes, stream.left);
    const uint64_t size = piece.size() + (stream.prefix[0] == 0 ? 0 : Gauge(stream, piece));
    stream.left -= piece.size();
    stream.arrived += size;
    partial_bytes_ += size;
    if (stream.left != 0) return;
    partial_bytes_ -= stream.arrived;
    stream.arrived = 0;
    stream.prefix.clear();
    stream.gauge.reset();
  }
}

uint64_t StreamMeter::Gauge(Stream& stream, std::string_view bytes) {
  if (longest_message_ > kMaxMessageBytes) return 0;  // The connection is about to be refused.
  uint64_t more = 0;
  if (!stream.gauge) {
    stream.gauge.emplace();
    stream.unpacked = 0;
    // A short message is over at once, and takes the gauge with it.
    if (bytes.size() < stream.left) more = InflationGauge::kOwnBytes;
  }
  const uint64_t unpacked = stream.gauge->Take(bytes, kMaxMessageBytes);
  longest_message_ = std::max(longest_message_, stream.unpacked += unpacked);
  stream.cost += more + unpacked;
  spent_ += more + unpacked;
  return more + unpacked;
}

void StreamMeter::Sent(std::string_view bytes) {
  has_sent_ = has_sent_ || !bytes.empty();
  const Frame& frame = out_.frame;
  const auto start = [&] {
    const bool last = frame.type == kHeaders && (frame.flags & kEndStream) != 0;
    const auto stream = streams_.find(frame.stream);
    if (stream == streams_.end()) return;
    if (frame.type == kHeaders) stream->second.answered = true;
    if (!last && frame.type != kReset) return;
    spent_ -= kStreamCost - kEndedStreamCost;
    Close(frame.stream);
  };
  out_.Read(bytes, start, [](uint32_t, std::string_view) {});
}

void StreamMeter::Close(uint32_t stream) {
  if (const auto closed = streams_.extract(stream)) partial_bytes_ -= closed.mapped().arrived;
}

void StreamMeter::Settle() {
  spent_ = in_.between_frames() ? 0 : control_bytes_;
  for (const auto& [id, stream] : streams_) spent_ += stream.cost;
}

std::string StreamMeter::Probe() const {
  return has_sent_ && out_.between_frames() ? FrameBytes(kPing, 0, 0, std::string(8, '\0')) : "";
}

std::string StreamMeter::Farewell(const Error& error) const {
  if (!out_.between_frames()) return "";
  const std::string head =
      LiteralHeader(":status", "200") + LiteralHeader("content-type", "application/grpc");
  const std::string status =
      LiteralHeader("grpc-status", std::to_string(static_cast<int>(error.code()))) +
      LiteralHeader("grpc-message", error.what());
  const std::string no_error = ToBigEndian(0, 4);
  std::string frames;
  for (const auto& [id, stream] : streams_) {
    frames += FrameBytes(kHeaders, kEndStream | kEndHeaders, id,
                         stream.answered ? status : head + status);
    frames += FrameBytes(kReset, 0, id, no_error);
  }
  return frames + FrameBytes(kGoAway, 0, 0, ToBigEndian(last_stream_, 4) + no_error);
}

}  // namespace quadmul::server
