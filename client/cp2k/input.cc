#include "client/cp2k/input.h"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <regex>
#include <sstream>
#include <stdexcept>

namespace quadmul::cp2k {
namespace {

// Only a file that includes itself gets deeper.
constexpr int kDeepestInclusion = 32;

std::string Capitals(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char c) { return std::toupper(c); });
  return text;
}

std::string Stripped(const std::string& text, const char* unwanted = " \t\r") {
  const size_t first = text.find_first_not_of(unwanted);
  if (first == std::string::npos) return "";
  return text.substr(first, text.find_last_not_of(unwanted) + 1 - first);
}

bool Holds(const std::string& condition) {
  const size_t at = std::min(condition.find("=="), condition.find("/="));
  if (at == std::string::npos) return !condition.empty() && condition != "0";
  const bool is_equal =
      Stripped(condition.substr(0, at), " \t(") == Stripped(condition.substr(at + 2), " \t)");
  return is_equal == (condition[at] == '=');
}

class Reader {
 public:
  void ReadFile(const std::string& path, int depth) {
    std::ifstream file(path);
    if (!file) throw std::runtime_error("cannot read " + path + ": " + std::strerror(errno));
    if (depth > kDeepestInclusion) throw std::runtime_error(path + " includes itself");
    bool is_skipping = false;
    for (std::string line; std::getline(file, line);) {
      std::istringstream words(Expanded(line.substr(0, line.find_first_of("!#"))));
      std::string first, rest;
      words >> first;
      std::getline(words, rest);
      first = Capitals(first);
      rest = Stripped(rest);
      if (is_skipping) {
        is_skipping = first != "@ENDIF";
      } else if (first == "@IF") {
        is_skipping = !Holds(rest);
      } else if (first == "@INCLUDE") {
        ReadFile(Stripped(rest, "\"'"), depth + 1);
      } else if (!first.empty()) {
        Take(first, rest);
      }
    }
  }

  const Input& input() const { return input_; }

 private:
  // Replaces $NAME, ${NAME} and ${NAME-DEFAULT}.
  std::string Expanded(std::string line) const {
    static const std::regex kVariable(R"(\$\{(\w+)(?:-([^}]*))?\}|\$(\w+))");
    std::string done;
    for (std::smatch use;
         line.find('$') != std::string::npos && std::regex_search(line, use, kVariable);
         line = use.suffix().str()) {
      const auto set = variables_.find(use.str(1) + use.str(3));
      done += use.prefix().str() + (set == variables_.end() ? use.str(2) : set->second);
    }
    return done + line;
  }

  void Take(const std::string& first, const std::string& rest) {
    const std::string word = rest.substr(0, rest.find_first_of(" \t"));
    if (first == "@SET") {
      variables_[word] = Stripped(rest.substr(word.size()));
    } else if (first == "&END") {
      const size_t last = section_.rfind('/');
      section_.resize(last == std::string::npos ? 0 : last);
    } else if (first[0] == '&') {
      section_ += (section_.empty() ? "" : "/") + first.substr(1);
      ++input_.sections[section_];
    } else {
      input_.keywords[section_ + "/" + first] = Capitals(Stripped(word, "\"'"));
    }
  }

  Input input_;
  std::string section_;
  std::map<std::string, std::string> variables_;
};

}  // namespace

Input ReadInput(const std::string& path) {
  Reader reader;
  reader.ReadFile(path, 0);
  return reader.input();
}

}  // namespace quadmul::cp2k
