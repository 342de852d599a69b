#include "client/formats/number_list.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "client/base/file.h"
#include "client/formats/npy_array.h"
#include "client/formats/numbers.h"
#include "client/formats/text_input.h"
#include "common/strings.h"

namespace quadmul::client {
namespace {

std::vector<double> NumbersInArray(NpyArray array) {
  if (array.header().shape.size() != 1) throw array.Fault("expected an array of one dimension");
  std::vector<double> numbers;
  while (numbers.size() < array.header().count) numbers.push_back(array.NextReal());
  array.Finish();
  return numbers;
}

std::vector<double> NumbersInText(TextInput text) {
  std::vector<double> numbers;
  while (const auto line = text.NextLine()) {
    if (Lowercase(*line).find("%matrixmarket") != std::string::npos) {
      throw text.Fault(text.line_number(), "expected plain numbers, not a Matrix Market file");
    }
    std::string_view words = line->substr(0, line->find_first_of("#%"));
    for (auto word = TakeWord(words); !word.empty(); word = TakeWord(words)) {
      const std::optional<double> number = ParseReal(word);
      if (!number) throw text.Fault(text.line_number(), WhyNotReal(word));
      numbers.push_back(*number);
    }
  }
  return numbers;
}

}  // namespace

std::vector<double> ReadNumberList(const std::string& path) {
  const File file = File::OpenToRead(path);
  Input input(file.name(), [&](std::span<char> buffer) { return file.ReadSome(buffer); });
  if (IsNpy(input)) return NumbersInArray(NpyArray(std::move(input)));
  return NumbersInText(TextInput(std::move(input), 1 << 16));
}

std::vector<double> NumbersNamedBy(const std::string& word) {
  const bool is_list = word.find(',') != std::string::npos || ParseReal(word);
  if (!is_list || access(word.c_str(), F_OK) == 0) return ReadNumberList(word);
  std::vector<double> numbers;
  for (size_t start = 0, end = 0; start <= word.size(); start = end + 1) {
    end = std::min(word.find(',', start), word.size());
    std::string_view item = std::string_view(word).substr(start, end - start);
    const std::string_view first = TakeWord(item);
    const std::optional<double> number = ParseReal(first);
    if (!number || !TakeWord(item).empty()) {
      throw Error(Code::kInvalidArgument,
                  Quoted(word) + " is neither a file nor real numbers with commas between them");
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace quadmul::client
