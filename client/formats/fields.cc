#include "client/formats/fields.h"

#include <algorithm>

#include "client/formats/text_input.h"

namespace quadmul::client {
namespace {

constexpr size_t kNowhere = std::string_view::npos;
constexpr char kDigits[] = "0123456789";

bool IsDigit(char c) { return c >= '0' && c <= '9'; }

bool StartsWithMantissa(std::string_view text) {
  const size_t end = text.find_first_not_of(kDigits);
  return end != kNowhere && text[end] == '.';
}

// Removes the first number from a word in which several may touch. In "1.0-103", which is one
// number, a point comes before the sign and none after it.
std::string_view TakeTouching(std::string_view& word) {
  size_t end = word.find('-', 1);
  for (; end != kNowhere; end = word.find('-', end + 1)) {
    const std::string_view rest = word.substr(end + 1);
    if (!(IsDigit(word[end - 1]) || word[end - 1] == '.')) continue;
    if (rest.empty() || rest.ends_with('i') || rest.ends_with('j')) continue;
    if (StartsWithMantissa(rest) || (IsDigit(rest[0]) && word.find('.') > end)) break;
  }
  const std::string_view number = word.substr(0, end);
  word.remove_prefix(number.size());
  return number;
}

// Returns how many it has added.
size_t AddWords(std::string_view text, Fields& fields) {
  const size_t before = fields.count;
  for (auto word = TakeWord(text); !word.empty(); word = TakeWord(text)) {
    for (; !word.empty(); ++fields.count) {
      // Beyond these the line is wrong anyway, and a long word would take long to cut.
      if (fields.count >= fields.words.size()) {
        word = {};
      } else {
        fields.words[fields.count] = TakeTouching(word);
      }
    }
  }
  return fields.count - before;
}

}  // namespace

bool MayHaveDecimalComma(std::string_view line) {
  for (size_t at = line.find(',', 1); at != kNowhere; at = line.find(',', at + 1)) {
    if (at + 1 == line.size() || !IsDigit(line[at - 1]) || !IsDigit(line[at + 1])) continue;
    const size_t before = line.find_last_not_of(kDigits, at - 1);
    const bool follows_point = before != kNowhere && line[before] == '.';
    if (!follows_point && !StartsWithMantissa(line.substr(at + 1))) return true;
  }
  return false;
}

Fields FieldsOf(std::string_view line) {
  Fields plain;
  AddWords(line, plain);
  if (line.find(',') == kNowhere || line.find('(') != kNowhere) return plain;
  Fields fields;
  bool only_commas = true;
  for (std::string_view rest = line; !rest.empty();) {
    const size_t end = std::min(rest.find(','), rest.size());
    const size_t count = AddWords(rest.substr(0, end), fields);
    if (count == 0 && end < rest.size()) return plain;  // An empty field.
    only_commas = only_commas && count <= 1;
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return only_commas || !MayHaveDecimalComma(line) ? fields : plain;
}

}  // namespace quadmul::client
