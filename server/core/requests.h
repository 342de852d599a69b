// The fields that several requests share. Checks throw kInvalidArgument, or kResourceExhausted for
// a limit.
#pragma once

#include <cstdint>
#include <string>

#include "server/base/env.h"
#include "server/base/settings.h"

namespace google::protobuf {
class Timestamp;
}

namespace quadmul::server {

void CheckMatrixName(const std::string& name);
void CheckRequestId(const std::string& request_id);
void CheckSeconds(const char* field, double seconds);
void CheckLifetime(double seconds, const Lifetimes& lifetimes);
void CheckDimensions(uint64_t rows, uint64_t columns, const Limits& limits);
// For a request that is kept, which fields unknown to this version could make huge.
void CheckRequestSize(uint64_t bytes, uint64_t limit);

// The time `seconds` after `start`. Zero, meaning never, for zero seconds or centuries.
Micros After(Micros start, double seconds);

// When a matrix expires that gets the lifetime `seconds` at `start`, or zero for never.
Micros ExpireTime(Micros start, double seconds, const Lifetimes& lifetimes);

void SetTimestamp(Micros time, google::protobuf::Timestamp* timestamp);

// One page of a list that is ordered by creation time.
struct Page {
  Page(uint64_t page_size, const std::string& page_token);

  // The token of the page that follows an item created at `time`.
  static std::string Token(Micros time) { return std::to_string(time); }

  uint64_t size;
  Micros after = 0;
};

}  // namespace quadmul::server
