#include "client/formats/market_chunk.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "client/formats/numbers.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

// Removes a line from `text` and returns it without its comment.
std::string_view TakeDataLine(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(line.size() + 1);
  return line.substr(0, line.find('%'));
}

// Fortran prints a complex number as "(1.5,-2.0)". Gives a line that ends so with blanks instead.
std::string WithoutParentheses(std::string_view line) {
  std::string plain(line);
  const size_t open = plain.find('(');
  const size_t comma = plain.find(',');
  const size_t close = plain.find_last_not_of(" \t\r");
  if (open < comma && comma < close && plain[close] == ')' && comma == plain.rfind(',')) {
    plain[open] = plain[comma] = plain[close] = ' ';
  }
  return plain;
}

// Counts in bytes, a piece at a time, which the compiler turns into a few vector instructions.
size_t CountLines(std::string_view text) {
  constexpr size_t kPiece = 128;
  size_t lines = 0;
  for (; text.size() >= kPiece; text.remove_prefix(kPiece)) {
    uint8_t in_piece = 0;
    for (size_t i = 0; i < kPiece; ++i) in_piece += text[i] == '\n';
    lines += in_piece;
  }
  return lines + std::count(text.begin(), text.end(), '\n');
}

// Each line gets a quick try, which takes only what is plainly right, and otherwise a careful one,
// which knows every spelling and every fault.
class ChunkParser {
 public:
  explicit ChunkParser(const MarketHeader& header) : header_(header) {}

  MarketChunk Parse(std::string_view text) && {
    const size_t lines = CountLines(text);
    if (header_.is_array) {
      chunk_.numbers.reserve(lines * header_.shape.width());
    } else {
      const size_t copies = header_.symmetry == MarketHeader::Symmetry::kGeneral ? 1 : 2;
      chunk_.run.reserve(lines * copies * header_.shape.width());
    }
    try {
      while (!text.empty()) {
        ++chunk_.lines;
        if (ParseQuickly(text)) continue;
        const std::string_view line = TakeDataLine(text);
        header_.shape.is_complex ? ParseCarefully(WithoutParentheses(line)) : ParseCarefully(line);
      }
    } catch (const Error& error) {
      chunk_.fault = error.what();
    }
    SortRun(chunk_.run);
    return std::move(chunk_);
  }

 private:
  // The line feed at the end of the text stops each of these scans.
  static const char* SkipSpaces(const char* at) {
    while (*at == ' ' || *at == '\t' || *at == '\r') ++at;
    return at;
  }

  // Zero if there is no valid index.
  static uint64_t QuickIndex(const char*& at, uint64_t size) {
    const char* const start = at = SkipSpaces(at);
    uint64_t index = 0;
    for (; *at >= '0' && *at <= '9'; ++at) index = 10 * index + (*at - '0');
    return at - start <= 18 && static_cast<unsigned char>(*at) <= ' ' && index <= size ? index : 0;
  }

  bool QuickNumber(const char*& at, const char* end, double& number) const {
    const auto parsed = fast_float::from_chars(SkipSpaces(at), end, number);
    at = parsed.ptr;
    return parsed.ec == std::errc() && std::isfinite(number) && FitsField(number);
  }

  bool ParseQuickly(std::string_view& text) {
    const char* at = text.data();
    const char* const end = at + text.size();
    uint64_t row = 0;
    uint64_t column = 0;
    if (!header_.is_array) {
      row = QuickIndex(at, header_.shape.rows);
      column = QuickIndex(at, header_.shape.columns);
      if (row == 0 || column == 0) return false;
    }
    double real = 1;
    double imaginary = 0;
    if (header_.field != MarketHeader::Field::kPattern && !QuickNumber(at, end, real)) return false;
    // Without a blank, "1.0-103" is one number of Fortran's.
    if (header_.shape.is_complex && (at == SkipSpaces(at) || !QuickNumber(at, end, imaginary))) {
      return false;
    }
    at = SkipSpaces(at);
    if (*at != '\n') return false;
    text = {at + 1, end};
    Accept(row, column, {real, imaginary});
    return true;
  }

  void ParseCarefully(std::string_view line) {
    std::array<std::string_view, 4> words;
    size_t count = 0;
    std::string_view rest = line;
    for (auto word = TakeWord(rest); !word.empty(); word = TakeWord(rest), ++count) {
      if (count < words.size()) words[count] = word;
    }
    if (count == 0) return;
    const bool pattern = header_.field == MarketHeader::Field::kPattern;
    const size_t indices = header_.is_array ? 0 : 2;
    const size_t expected = indices + (pattern ? 0 : header_.shape.width());
    if (count != expected) RefuseWordCount(line, count, expected);
    const auto value = [&]() -> Value {
      if (pattern) return 1;
      return {Number(words[indices]), header_.shape.is_complex ? Number(words[indices + 1]) : 0};
    };
    if (header_.is_array) return Accept(0, 0, value());
    const uint64_t row = Index("row", words[0], header_.shape.rows);
    const uint64_t column = Index("column", words[1], header_.shape.columns);
    Accept(row, column, value());
  }

  uint64_t Index(const char* what, std::string_view word, uint64_t size) const {
    const std::optional<int64_t> index = ParseWhole(word);
    if (!index) Refuse(Cat("the ", what, " ", WhyNotWhole(word)));
    if (*index == 0) Refuse(Cat(what, " 0 does not exist; Matrix Market indices start at 1"));
    if (*index < 0 || static_cast<uint64_t>(*index) > size) {
      Refuse(Cat(what, " ", *index, " is outside the ", header_.shape.rows, " × ",
                 header_.shape.columns, " matrix"));
    }
    return *index;
  }

  double Number(std::string_view word) const {
    const std::optional<double> value = ParseReal(word);
    if (!value) RefuseWord(word);
    if (!FitsField(*value)) {
      Refuse(Quoted(word) + " is not an integer; if the values are real, say so in the banner");
    }
    return *value;
  }

  bool FitsField(double value) const {
    return header_.field != MarketHeader::Field::kInteger || std::trunc(value) == value;
  }

  // Indices count from 1.
  void Accept(uint32_t row, uint32_t column, Value value) {
    if (header_.is_array) {
      chunk_.numbers.push_back(value.real());
      if (header_.shape.is_complex) chunk_.numbers.push_back(value.imag());
    } else {
      AddEntry(row, column, value);
      if (header_.symmetry != MarketHeader::Symmetry::kGeneral) Mirror(row, column, value);
    }
    ++chunk_.entries;
  }

  void Mirror(uint32_t row, uint32_t column, Value value) {
    const bool skew = header_.symmetry == MarketHeader::Symmetry::kSkew;
    if (row == column) {
      if (skew && value != 0.0) Refuse("the diagonal of a skew-symmetric matrix must be zero");
      return;
    }
    uint64_t& first =
        row > column ? chunk_.first_line_below_diagonal : chunk_.first_line_above_diagonal;
    if (first == 0) first = chunk_.lines;
    AddEntry(column, row, header_.Mirrored(value));
  }

  void AddEntry(uint32_t row, uint32_t column, Value value) {
    Append(chunk_.run, row - 1, column - 1, value, header_.shape.is_complex);
  }

  [[noreturn]] void RefuseWord(std::string_view word) const {
    if (!LooksComplex(word)) Refuse(WhyNotReal(word));
    Refuse(Cat(Quoted(word), " looks complex; ",
               header_.shape.is_complex ? "" : "say 'complex' in the banner, and ",
               "write the real and the imaginary part as two numbers"));
  }

  [[noreturn]] void RefuseWordCount(std::string_view line, size_t count, size_t expected) const {
    for (auto word = TakeWord(line); !word.empty(); word = TakeWord(line)) {
      if (!ParseReal(word)) RefuseWord(word);
    }
    const std::string found = Cat(", but found ", count, count == 1 ? " number" : " numbers");
    if (header_.shape.is_complex) {
      Refuse(Cat("expected ", header_.is_array ? "" : "a row, a column, ",
                 "a real and an imaginary part on each line", found));
    }
    const char* hint =
        count == expected + 1 ? "; if the values are complex, say so in the banner" : "";
    if (header_.is_array) {
      Refuse(Cat("there are ", count, " values on this line, so their order is unclear; an array ",
                 "has one real value on each line, column after column", hint));
    }
    if (expected == 2 && count == 3) hint = "; the banner says 'pattern', which has no values";
    Refuse(Cat("expected ", expected == 2 ? "a row and a column" : "a row, a column and a value",
               found, hint));
  }

  [[noreturn]] static void Refuse(const std::string& cause) {
    throw Error(Code::kInvalidArgument, cause);
  }

  const MarketHeader header_;
  MarketChunk chunk_;
};

}  // namespace

MarketChunk ParseMarketChunk(const MarketHeader& header, std::string_view text) {
  return ChunkParser(header).Parse(text);
}

uint64_t LineOfEntry(std::string_view text, uint64_t entry) {
  uint64_t line = 0;
  for (uint64_t seen = 0; seen <= entry && !text.empty(); ++line) {
    std::string_view words = TakeDataLine(text);
    if (!TakeWord(words).empty()) ++seen;
  }
  return line;
}

}  // namespace quadmul::client
