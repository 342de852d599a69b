#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

struct z_stream_s;

namespace quadmul::server {

// Tells how long a message in the format gzip or zlib is once unpacked, and keeps none of it.
class InflationGauge {
 public:
  // About what it takes itself.
  static constexpr uint64_t kOwnBytes = 48 << 10;

  InflationGauge();

  // What the message's next bytes unpack to. It stops soon after `most`. Damaged data ends the
  // count, as it ends gRPC's unpacking.
  uint64_t Take(std::string_view bytes, uint64_t most);

 private:
  struct End {
    void operator()(z_stream_s* stream) const;
  };

  std::unique_ptr<z_stream_s, End> stream_;
};

}  // namespace quadmul::server
