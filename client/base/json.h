#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace quadmul::client {

// Each of these gives the text of one JSON value.

// Malformed UTF-8 becomes U+FFFD, and nothing in the result can steer a terminal.
std::string JsonString(std::string_view text);
// Reads back to the bit, and as a real number. NaN and infinity become null.
std::string JsonNumber(double value);
std::string JsonArray(const std::vector<std::string>& values);

class JsonObject {
 public:
  // `value` is JSON text.
  JsonObject& Add(std::string_view key, std::string_view value);
  std::string Text() const { return "{" + members_ + "}"; }

 private:
  std::string members_;
};

}  // namespace quadmul::client
