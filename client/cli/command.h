// The description of a command, from which parsing, help, completion and the man page all come.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace quadmul::cli {

class Session;

// kOutput is the file for a further matrix, which the flag asks its operation to make. A kList of
// numbers is a file, or the numbers themselves.
enum class Takes { kNothing, kNumber, kTwoNumbers, kText, kFile, kOutput, kMatrix, kList };

// A flag such as "--sigma", or a positional argument such as "A".
struct Option {
  std::string name;
  Takes takes = Takes::kNothing;
  // What help calls a flag's value.
  std::string value;
  std::string help;
  // The field of the command's operation that it sets, if any.
  std::string field;
  bool required = false;
  std::vector<std::string> choices;
  // A short spelling such as "-o".
  std::string letter;
  // Whether it may be given several times.
  bool repeats = false;

  bool is_positional() const { return name[0] != '-'; }
};

using Options = std::vector<Option>;

// What the user gave, by Option::name.
class Arguments {
 public:
  void Set(const std::string& name, std::vector<std::string> words);

  bool Has(const std::string& name) const { return words_.contains(name); }
  // These two are empty if the option is absent.
  std::vector<std::string> Texts(const std::string& name) const;
  std::string Text(const std::string& name) const;
  // These throw kInvalidArgument for anything but finite numbers.
  std::vector<double> Numbers(const std::string& name) const;
  std::optional<double> Number(const std::string& name) const;
  // A whole number from 1 to `most`, or zero if the option is absent.
  uint64_t Count(const std::string& name, uint64_t most) const;
  // Not negative, and zero if the option is absent.
  double Seconds(const std::string& name) const;

 private:
  std::map<std::string, std::vector<std::string>> words_;
};

struct Command {
  std::string name;
  // One line for the list of commands, and a paragraph for the command's own help.
  std::string summary;
  std::string details;
  Options options;
  // What follows "quadmul NAME".
  std::string example;
  // Empty for a command whose words go to quadmul-server unread.
  std::function<void(Session&)> run;
};

using Commands = std::vector<Command>;

template <typename T, typename... More>
std::vector<T> Join(std::vector<T> first, const More&... more) {
  (first.insert(first.end(), more.begin(), more.end()), ...);
  return first;
}

}  // namespace quadmul::cli
