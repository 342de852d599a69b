#include "client/formats/input.h"

#include <algorithm>

namespace quadmul::client {

std::string_view Input::Peek(size_t count) {
  if (const size_t known = peeked_.size(); known < count) {
    peeked_.resize(count);
    peeked_.resize(known + ReadSource(std::span(peeked_).subspan(known)));
  }
  return std::string_view(peeked_).substr(0, count);
}

size_t Input::Read(std::span<char> buffer) {
  const size_t known = peeked_.copy(buffer.data(), buffer.size());
  peeked_.erase(0, known);
  return known + ReadSource(buffer.subspan(known));
}

std::string Input::Take(size_t count) {
  std::string bytes(count, '\0');
  bytes.resize(Read(bytes));
  return bytes;
}

Error Input::Fault(const std::string& cause) const {
  return {Code::kInvalidArgument, name_ + ": " + cause};
}

size_t Input::ReadSource(std::span<char> buffer) {
  size_t filled = 0;
  while (filled < buffer.size() && !ended_) {
    const size_t count = source_(buffer.subspan(filled));
    ended_ = count == 0;
    filled += count;
  }
  return filled;
}

}  // namespace quadmul::client
