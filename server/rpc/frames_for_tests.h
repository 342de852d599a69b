// Frames of HTTP/2, written apart from the code that reads them.
#pragma once

#include <cstdint>
#include <string>

namespace quadmul::server {

inline constexpr char kPreface[] = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

inline std::string Word(uint32_t number) {
  return {static_cast<char>(number >> 24), static_cast<char>(number >> 16),
          static_cast<char>(number >> 8), static_cast<char>(number)};
}

inline std::string FrameOf(char type, char flags, uint32_t stream, const std::string& payload) {
  return Word(payload.size()).substr(1) + type + flags + Word(stream) + payload;
}

inline std::string Opening(uint32_t stream) { return FrameOf(1, 4, stream, "headers"); }
inline std::string MessageStart(uint32_t length, size_t present) {
  return '\0' + Word(length) + std::string(present, '\xff');
}

}  // namespace quadmul::server
