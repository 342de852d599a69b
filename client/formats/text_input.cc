#include "client/formats/text_input.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "common/text.h"

namespace quadmul::client {
namespace {

using std::string_view_literals::operator""sv;

constexpr size_t kLongestLine = size_t{16} << 20;

struct WideEncoding {
  std::string_view mark;
  size_t width;
  size_t low_byte;  // Where a code unit has its least significant byte.
};

constexpr WideEncoding kWideEncodings[] = {
    {"\xff\xfe\0\0"sv, 4, 0}, {"\0\0\xfe\xff"sv, 4, 3}, {"\xff\xfe"sv, 2, 0}, {"\xfe\xff"sv, 2, 1}};

// Only ASCII has a meaning in these files, so every other code unit becomes '?'.
char NarrowUnit(std::string_view unit, const WideEncoding& encoding) {
  const char low = unit[encoding.low_byte];
  const size_t zeros = std::count(unit.begin(), unit.end(), '\0');
  return (low & 0x80) == 0 && low != 0 && zeros == unit.size() - 1 ? low : '?';
}

Input Narrowed(Input wide, const WideEncoding& encoding) {
  const auto input = std::make_shared<Input>(std::move(wide));
  return {input->name(), [input, encoding](std::span<char> buffer) {
            const std::string bytes = input->Take(buffer.size() * encoding.width);
            if (bytes.size() % encoding.width != 0) {
              throw input->Fault(Cat("the UTF-", 8 * encoding.width,
                                     " text ends inside a character; the file is cut off"));
            }
            size_t count = 0;
            for (size_t at = 0; at < bytes.size(); at += encoding.width) {
              buffer[count++] = NarrowUnit({&bytes[at], encoding.width}, encoding);
            }
            return count;
          }};
}

Input Decoded(Input input) {
  for (const WideEncoding& encoding : kWideEncodings) {
    const std::string_view first = input.Peek(encoding.width);
    if (first != encoding.mark) continue;
    input.Take(encoding.width);
    return Narrowed(std::move(input), encoding);
  }
  for (const WideEncoding& encoding : kWideEncodings) {
    const std::string_view first = input.Peek(encoding.width);
    if (first.size() == encoding.width && NarrowUnit(first, encoding) != '?') {
      return Narrowed(std::move(input), encoding);
    }
  }
  while (input.Peek(3) == "\xef\xbb\xbf") input.Take(3);
  return input;
}

bool HasLoneReturns(std::string_view start) {
  const size_t end = start.find_first_of("\r\n");
  const size_t next = start.find_first_not_of('\r', end);
  return next != std::string_view::npos && start[next] != '\n';
}

}  // namespace

TextInput::TextInput(Input input, size_t chunk_bytes)
    : input_(Decoded(std::move(input))),
      chunk_bytes_(chunk_bytes),
      lone_returns_(HasLoneReturns(input_.Peek(1024))) {}

std::optional<std::string_view> TextInput::NextLine() {
  if (lines_used_ == lines_.size()) {
    lines_ = ReadChunk();
    lines_used_ = 0;
    if (lines_.empty()) return std::nullopt;
  }
  const size_t start = std::exchange(lines_used_, lines_.find('\n', lines_used_) + 1);
  ++line_number_;
  return std::string_view(lines_).substr(start, lines_used_ - 1 - start);
}

std::string TextInput::NextChunk() {
  if (lines_used_ == lines_.size()) return ReadChunk();
  lines_.erase(0, std::exchange(lines_used_, 0));
  return std::exchange(lines_, {});
}

std::string TextInput::ReadChunk() {
  std::string chunk = std::exchange(partial_line_, {});
  while (chunk.size() <= kLongestLine) {
    const size_t known = chunk.size();
    chunk.resize(known + chunk_bytes_);
    chunk.resize(known + input_.Read(std::span(chunk).subspan(known)));
    if (chunk.empty()) return chunk;
    if (chunk.size() == known) {
      ends_inside_word_ = !IsBlank(chunk.back()) && chunk.find('%') == std::string::npos;
      return chunk + '\n';
    }
    if (lone_returns_) std::replace(chunk.begin() + known, chunk.end(), '\r', '\n');
    const size_t last = std::string_view(chunk).substr(known).rfind('\n');
    if (last == std::string_view::npos) continue;
    partial_line_ = chunk.substr(known + last + 1);
    chunk.resize(known + last + 1);
    return chunk;
  }
  throw input_.Fault("a line is longer than " + FormatBytes(kLongestLine));
}

Error TextInput::Fault(uint64_t line, const std::string& cause) const {
  return {Code::kInvalidArgument, Cat(name(), ":", line, ": ", cause)};
}

std::string_view TakeWord(std::string_view& line) {
  const auto start = std::find_if_not(line.begin(), line.end(), IsBlank);
  const auto end = std::find_if(start, line.end(), IsBlank);
  line = {end, line.end()};
  return {start, end};
}

}  // namespace quadmul::client
