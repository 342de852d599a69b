#include "client/formats/market_header.h"

#include <algorithm>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "client/formats/fields.h"
#include "client/formats/numbers.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul::client {
namespace {

using Field = MarketHeader::Field;
using Symmetry = MarketHeader::Symmetry;

constexpr char kSampleBanner[] = "'%%MatrixMarket matrix coordinate real general'";

// Such a file has a code like RSA or rua at the start of its third line.
bool LooksLikeHarwellBoeing(TextInput& text) {
  while (const auto line = text.NextLine()) {
    if (text.line_number() < 3) continue;
    const std::string code = Lowercase(line->substr(0, 4));
    return code.size() == 4 && code.find_first_of("rcpiq") == 0 &&
           code.find_first_of("suhzr", 1) == 1 && code.find_first_of("ae", 2) == 2 &&
           code[3] == ' ';
  }
  return false;
}

// A banner that was copied from a web page can look right and not be.
void RequireAscii(const TextInput& text, std::string_view banner) {
  banner = banner.substr(0, banner.find('%'));
  if (std::none_of(banner.begin(), banner.end(), [](char c) { return (c & 0x80) != 0; })) return;
  throw text.Fault(text.line_number(),
                   "the banner has a character outside ASCII, such as a no-break space or a "
                   "typographic hyphen; type it again");
}

// The words of the banner after "%%MatrixMarket", in lower case.
std::string FindBanner(TextInput& text) {
  while (auto line = text.NextLine()) {
    const std::string_view whole = *line;
    const std::string_view first = TakeWord(*line);
    if (first.empty()) continue;
    const std::string word = Lowercase(first);
    const size_t percents = std::min(word.find_first_not_of('%'), word.size());
    if (percents > 0 && word.substr(percents).starts_with("matrixmarket")) {
      RequireAscii(text, whole.substr(whole.find('%') + percents));
      if (word.substr(percents) == "matrixmarket") return Lowercase(*line);
    }
    if (percents == 1) continue;
    const uint64_t number = text.line_number();
    const std::string found = Quoted(whole);
    if (LooksLikeHarwellBoeing(text)) {
      throw text.Fault(number,
                       "this is a Harwell-Boeing or Rutherford-Boeing file; convert it to "
                       "Matrix Market, .npz or .npy");
    }
    throw text.Fault(number, Cat("expected a Matrix Market banner such as ", kSampleBanner,
                                 ", or a .npz or .npy file, but found ", found));
  }
  throw text.Fault(std::max<uint64_t>(text.line_number(), 1),
                   text.line_number() == 0
                       ? "the file is empty"
                       : Cat("the file has no Matrix Market banner such as ", kSampleBanner));
}

template <typename T>
T Choose(const TextInput& text, const char* what, std::string_view word,
         std::initializer_list<std::pair<std::string_view, T>> choices) {
  std::string known;
  for (const auto& [name, value] : choices) {
    if (word == name) return value;
    known += Cat(known.empty() ? "" : ", ", name);
  }
  throw text.Fault(text.line_number(),
                   Cat("the banner's ", what, " is ", word.empty() ? "missing" : Quoted(word),
                       "; expected ", choices.size() > 1 ? "one of " : "", known));
}

MarketHeader ParseBanner(const TextInput& text, std::string_view words) {
  const auto refuse = [&](const std::string& why) { throw text.Fault(text.line_number(), why); };
  MarketHeader header;
  Choose<bool>(text, "object", TakeWord(words), {{"matrix", true}});
  header.is_array =
      Choose<bool>(text, "format", TakeWord(words), {{"coordinate", false}, {"array", true}});
  header.field = Choose<Field>(text, "field", TakeWord(words),
                               {{"real", Field::kReal},
                                {"double", Field::kReal},
                                {"complex", Field::kComplex},
                                {"integer", Field::kInteger},
                                {"unsigned-integer", Field::kInteger},
                                {"pattern", Field::kPattern}});
  header.symmetry = Choose<Symmetry>(text, "symmetry", TakeWord(words),
                                     {{"general", Symmetry::kGeneral},
                                      {"symmetric", Symmetry::kSymmetric},
                                      {"skew-symmetric", Symmetry::kSkew},
                                      {"hermitian", Symmetry::kHermitian}});
  if (const std::string_view more = TakeWord(words); !more.empty() && more[0] != '%') {
    refuse("the banner has an extra word, " + Quoted(more));
  }
  if (header.field == Field::kPattern && (header.is_array || header.symmetry == Symmetry::kSkew)) {
    refuse("a pattern has no values, so it can be neither an array nor skew-symmetric");
  }
  return header;
}

std::vector<uint64_t> ReadSizeLine(TextInput& text) {
  while (auto line = text.NextLine()) {
    const Fields fields = FieldsOf(line->substr(0, line->find('%')));
    std::vector<uint64_t> sizes;
    for (const std::string_view word : fields.words) {
      if (word.empty()) break;
      const std::optional<int64_t> size = ParseWhole(word);
      if (!size || *size < 0) {
        throw text.Fault(
            text.line_number(),
            "in the size line, " + (size ? Quoted(word) + " is negative" : WhyNotWhole(word)));
      }
      sizes.push_back(*size);
    }
    sizes.resize(fields.count);
    if (!sizes.empty()) return sizes;
  }
  throw text.Fault(text.line_number(), "the file ends before its size line");
}

uint64_t ArrayEntries(const MarketHeader& header) {
  const uint64_t rows = header.shape.rows;
  if (header.symmetry == Symmetry::kGeneral) return rows * header.shape.columns;
  return rows * (header.symmetry == Symmetry::kSkew ? rows - 1 : rows + 1) / 2;
}

}  // namespace

MarketHeader ReadMarketHeader(TextInput& text) {
  const std::string banner = FindBanner(text);
  MarketHeader header = ParseBanner(text, banner);
  const std::vector<uint64_t> sizes = ReadSizeLine(text);
  const auto refuse = [&](const std::string& why) { throw text.Fault(text.line_number(), why); };
  if (sizes.size() != 3 && !(header.is_array && sizes.size() == 2)) {
    refuse(Cat("the size line of ",
               header.is_array ? "an array needs 2 numbers (rows and columns)"
                               : "a coordinate file needs 3 numbers (rows, columns and entries)",
               ", but has ", sizes.size()));
  }
  header.shape = {sizes[0], sizes[1], header.field == Field::kComplex};
  const std::string shape = Cat(sizes[0], " × ", sizes[1]);
  if (std::max(sizes[0], sizes[1]) > kLargestSize) {
    refuse(Cat("the matrix is ", shape, "; the limit is ", kLargestSize, " rows and columns"));
  }
  if (header.symmetry != Symmetry::kGeneral && sizes[0] != sizes[1]) {
    refuse(Cat(
        header.symmetry == Symmetry::kHermitian ? "a Hermitian" : "a symmetric or skew-symmetric",
        " matrix must be square, but this one is ", shape));
  }
  header.entries = header.is_array ? ArrayEntries(header) : sizes[2];
  if (header.is_array && sizes.size() == 3) {
    const uint64_t with_diagonal = header.symmetry == Symmetry::kSkew ? sizes[0] : 0;
    const uint64_t count = sizes[2];
    if (count != header.entries && count != header.entries + with_diagonal &&
        count != sizes[0] * sizes[1]) {
      refuse(Cat("the size line gives ", count, " entries, but this array has ", header.entries,
                 "; if its lines have indices, say 'coordinate' in the banner"));
    }
    header.writes_diagonal = with_diagonal > 0 && count == header.entries + with_diagonal;
  }
  return header;
}

}  // namespace quadmul::client
