#include "client/cli/parser.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <utility>

#include "common/error.h"
#include "common/strings.h"

namespace quadmul::cli {
namespace {

// CLI11 would read "[a,b]" in a list as two words, so a list is as many single arguments.
std::vector<CLI::Option*> Declare(CLI::App& app, const Option& option, size_t most_words) {
  const std::string names = option.letter.empty() ? option.name : option.letter + "," + option.name;
  if (option.takes == Takes::kNothing) return {app.add_flag(names)->disable_flag_override()};
  std::vector<CLI::Option*> declared = {app.add_option(names)->required(option.required)};
  if (option.takes == Takes::kTwoNumbers) declared[0]->type_size(2);
  if (!option.is_positional()) declared[0]->take_all();
  while (option.repeats && option.is_positional() && declared.size() < most_words) {
    declared.push_back(app.add_option(option.name + std::to_string(declared.size())));
  }
  return declared;
}

void CheckWord(const Option& option, const std::string& word) {
  // An unset shell variable must not pass for an option that was left out.
  if (word.empty() && option.name != "NAME") throw CLI::ValidationError(option.name + " is empty");
  if (option.choices.empty() || std::count(option.choices.begin(), option.choices.end(), word)) {
    return;
  }
  throw CLI::ValidationError(option.name + " must be one of " +
                             CLI::detail::join(option.choices, ", ") + ", not " + Quoted(word));
}

Arguments ParseWithCli11(const Command& command, const std::vector<std::string>& words) {
  CLI::App app;
  app.set_help_flag();
  std::vector<std::vector<CLI::Option*>> declared;
  declared.reserve(command.options.size());
  for (const Option& option : command.options)
    declared.push_back(Declare(app, option, words.size()));
  app.parse(std::vector<std::string>(words.rbegin(), words.rend()));

  Arguments arguments;
  for (size_t i = 0; i < declared.size(); ++i) {
    std::vector<std::string> given;
    for (const CLI::Option* part : declared[i]) given = Join(std::move(given), part->results());
    const Option& option = command.options[i];
    if (given.size() > (option.takes == Takes::kTwoNumbers ? 2 : 1) && !option.repeats) {
      throw CLI::ValidationError(option.name + " is given more than once");
    }
    for (const std::string& word : given) CheckWord(option, word);
    if (!given.empty()) arguments.Set(option.name, std::move(given));
  }
  return arguments;
}

}  // namespace

Arguments ParseArguments(const Command& command, const std::vector<std::string>& words) {
  try {
    return ParseWithCli11(command, words);
  } catch (const CLI::ParseError& error) {
    throw Error(Code::kInvalidArgument,
                error.what() + ("; see 'quadmul " + command.name + " --help'"));
  }
}

}  // namespace quadmul::cli
