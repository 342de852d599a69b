#include "client/formats/npy_header.h"

#include <algorithm>
#include <charconv>
#include <cstring>
#include <set>

#include "common/strings.h"

namespace quadmul::client {
namespace {

constexpr std::string_view kNpyMagic = "\x93NUMPY";

// Reads the little of Python's syntax that the header's dictionary uses.
class DictionaryParser {
 public:
  DictionaryParser(const Input& input, std::string_view text)
      : input_(input), text_(text), rest_(text) {}

  NpyHeader Parse() {
    NpyHeader header;
    std::set<std::string_view> keys;
    Require(Accept("{"));
    while (!Accept("}")) {
      const std::string_view key = String();
      Require(keys.insert(key).second && Accept(":"));
      if (key == "descr") {
        ParseType(header);
      } else if (key == "shape") {
        ParseShape(header);
      } else {
        header.fortran_order = Accept("True");
        Require(key == "fortran_order" && (header.fortran_order || Accept("False")));
      }
      Accept(",");
    }
    Require(keys.size() == 3);
    return header;
  }

 private:
  void ParseType(NpyHeader& header) {
    if (Accept("[")) throw input_.Fault("the array has a structured dtype; save plain numbers");
    std::string_view type = String();
    header.dtype = type;
    header.big_endian = type.starts_with('>');
    if (type.find_first_of("<>|=") == 0) type.remove_prefix(1);
    Require(!type.empty());
    header.kind = type[0];
    std::from_chars(type.data() + 1, type.data() + type.size(), header.width);
  }

  void ParseShape(NpyHeader& header) {
    Require(Accept("("));
    while (!Accept(")")) {
      uint64_t size = 0;
      const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), size);
      Require(error == std::errc() && !__builtin_mul_overflow(header.count, size, &header.count));
      rest_.remove_prefix(end - rest_.data());
      header.shape.push_back(size);
      Accept("L");  // Python 2 wrote this after long integers.
      Accept(",");
    }
  }

  std::string_view String() {
    const char quote = Accept("'") ? '\'' : '"';
    Require(quote == '\'' || Accept("\""));
    const size_t end = rest_.find(quote);
    Require(end != std::string_view::npos);
    const std::string_view text = rest_.substr(0, end);
    rest_.remove_prefix(end + 1);
    return text;
  }

  bool Accept(std::string_view token) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\n"), rest_.size()));
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void Require(bool condition) const {
    if (!condition) throw input_.Fault("the .npy header is malformed: " + Quoted(text_));
  }

  const Input& input_;
  std::string_view text_;
  std::string_view rest_;
};

std::string TakeHeaderBytes(Input& input, size_t count) {
  std::string bytes = input.Take(count);
  if (bytes.size() < count)
    throw input.Fault("the file ends inside its .npy header; it is cut off");
  return bytes;
}

}  // namespace

bool IsNpy(Input& input) { return input.Peek(kNpyMagic.size()) == kNpyMagic; }

NpyHeader ReadNpyHeader(Input& input) {
  if (!IsNpy(input)) throw input.Fault("this is not a NumPy array");
  const int version = static_cast<uint8_t>(TakeHeaderBytes(input, 8)[kNpyMagic.size()]);
  if (version < 1 || version > 3) {
    throw input.Fault("version " + std::to_string(version) + " of the .npy format is unknown");
  }
  const std::string length_bytes = TakeHeaderBytes(input, version == 1 ? 2 : 4);
  uint32_t length = 0;
  std::memcpy(&length, length_bytes.data(), length_bytes.size());
  if (length > UINT16_MAX) throw input.Fault("the .npy header is too long for a plain array");
  return DictionaryParser(input, TakeHeaderBytes(input, length)).Parse();
}

std::string NpyShapeText(const std::vector<uint64_t>& shape) {
  std::string text;
  for (const uint64_t size : shape) text += (text.empty() ? "" : ", ") + std::to_string(size);
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

std::string NpyHeaderBytes(std::string_view dtype, const std::vector<uint64_t>& shape) {
  constexpr size_t kPrefixBytes = 10;
  constexpr size_t kAlignment = 64;
  std::string text = "{'descr': '" + std::string(dtype) +
                     "', 'fortran_order': False, 'shape': " + NpyShapeText(shape) + ", }";
  text.append(kAlignment - 1 - (kPrefixBytes + text.size()) % kAlignment, ' ');
  text += '\n';
  const std::string version_and_length = {1, 0, static_cast<char>(text.size() % 256),
                                          static_cast<char>(text.size() / 256)};
  return std::string(kNpyMagic) + version_and_length + text;
}

}  // namespace quadmul::client
