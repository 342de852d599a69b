#include "client/formats/market_chunk.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "client/formats/fields.h"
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
  ChunkParser(const MarketHeader& header, bool ends_file)
      : header_(header), ends_file_(ends_file) {}

  MarketChunk Parse(std::string_view text, uint64_t most_entries = UINT64_MAX) && {
    const size_t lines = CountLines(text);
    if (header_.is_array) {
      chunk_.numbers.reserve(lines * header_.shape.width());
    } else {
      const size_t copies = header_.symmetry == MarketHeader::Symmetry::kGeneral ? 1 : 2;
      chunk_.run.reserve(lines * copies * header_.shape.width());
    }
    try {
      while (!text.empty() && chunk_.entries < most_entries) {
        ++chunk_.lines;
        if (!ParseQuickly(text)) ParseCarefully(text);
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

  // They are valid until the next call.
  Fields Split(std::string_view line) {
    return FieldsOf(header_.shape.is_complex ? plain_ = WithoutParentheses(line) : line);
  }

  // Fortran's list-directed output wraps long lines. So an entry that has its indices takes the
  // next lines too, if they hold exactly what it lacks.
  void ParseCarefully(std::string_view& text) {
    const std::string_view start = text;
    const std::string_view line = TakeDataLine(text);
    const bool pattern = header_.field == MarketHeader::Field::kPattern;
    const size_t expected = (header_.is_array ? 0 : 2) + (pattern ? 0 : header_.shape.width());
    Fields fields = Split(line);
    if (fields.count == 0) return;
    std::string joined;
    uint64_t further_lines = 0;
    for (size_t before = 1; fields.count > before && fields.count < expected; ++further_lines) {
      if (text.empty() && ends_file_) break;
      if (text.empty()) {
        chunk_.unfinished = start;
        --chunk_.lines;
        return;
      }
      before = fields.count;
      joined = Cat(further_lines == 0 ? line : joined, " ", TakeDataLine(text));
      fields = Split(joined);
    }
    if (fields.count != expected) RefuseWordCount(line, Split(line), expected);
    ParseEntry(fields);
    chunk_.lines += further_lines;
  }

  void ParseEntry(const Fields& fields) {
    const auto& words = fields.words;
    const bool pattern = header_.field == MarketHeader::Field::kPattern;
    const size_t indices = header_.is_array ? 0 : 2;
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

  [[noreturn]] void RefuseWordCount(std::string_view line, const Fields& fields,
                                    size_t expected) const {
    const size_t count = fields.count;
    for (std::string_view rest = line; count > expected && !rest.empty();) {
      if (const auto word = TakeWord(rest); MayHaveDecimalComma(word)) RefuseWord(word);
    }
    for (const std::string_view word : fields.words) {
      if (!word.empty() && !ParseReal(word)) RefuseWord(word);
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
  const bool ends_file_;
  std::string plain_;
  MarketChunk chunk_;
};

}  // namespace

MarketChunk ParseMarketChunk(const MarketHeader& header, std::string_view text, bool ends_file) {
  return ChunkParser(header, ends_file).Parse(text);
}

uint64_t LineOfEntry(const MarketHeader& header, std::string_view text, uint64_t entry) {
  return ChunkParser(header, /*ends_file=*/true).Parse(text, entry + 1).lines;
}

}  // namespace quadmul::client
