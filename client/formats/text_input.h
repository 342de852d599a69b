#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "client/formats/input.h"

namespace quadmul::client {

// Lines of text in UTF-8 or any other superset of ASCII, in UTF-16 or in UTF-32, with or without a
// byte-order mark, that end with LF, CRLF or CR. They come out as bytes that end with LF or CRLF.
class TextInput {
 public:
  TextInput(Input input, size_t chunk_bytes);

  const std::string& name() const { return input_.name(); }

  // The next line without its LF, valid until the next call; nothing at the end.
  std::optional<std::string_view> NextLine();
  // The number of lines that NextLine has given.
  uint64_t line_number() const { return line_number_; }

  // Some whole lines, each with its LF. Empty at the end.
  std::string NextChunk();
  // At the end: whether the text stopped, outside a comment, with no blank or LF after a word.
  bool ends_inside_word() const { return ends_inside_word_; }

  // "NAME:LINE: cause", as kInvalidArgument.
  Error Fault(uint64_t line, const std::string& cause) const;

 private:
  std::string ReadChunk();

  Input input_;
  size_t chunk_bytes_;
  bool lone_returns_;
  bool ends_inside_word_ = false;
  std::string partial_line_;
  std::string lines_;  // The chunk that NextLine is in.
  size_t lines_used_ = 0;
  uint64_t line_number_ = 0;
};

inline bool IsBlank(char c) {
  constexpr char kDosEndOfFile = 0x1a;
  return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v' || c == kDosEndOfFile;
}

// Removes the first blank-separated word from `line` and returns it. Empty if there is none.
std::string_view TakeWord(std::string_view& line);

}  // namespace quadmul::client
