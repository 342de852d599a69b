#include "client/cli/help.h"

#include <sstream>
#include <utility>

namespace quadmul::cli {
namespace {

// `head`, and then `text` wrapped in a column that starts at `indent`.
std::string Paragraph(std::string head, size_t indent, const std::string& text) {
  constexpr size_t kWidth = 100;
  std::string lines;
  std::string line = std::move(head);
  if (indent > 0 && line.size() + 2 > indent) lines = std::exchange(line, "") + "\n";
  line.resize(indent, ' ');
  std::istringstream words(text);
  for (std::string word; words >> word; line += word) {
    if (line.size() + word.size() >= kWidth) {
      lines += std::exchange(line, std::string(indent, ' ')) + "\n";
    }
    if (line.size() > indent) line += ' ';
  }
  return lines + line + "\n";
}

}  // namespace

std::string Synopsis(const Command& command) {
  std::string text = command.name;
  bool has_more = !command.run;
  for (const Option& option : command.options) {
    if (option.is_positional()) {
      const std::string word = option.name + (option.repeats ? "..." : "");
      text += option.required ? " " + word : " [" + word + "]";
    } else if (option.required) {
      text += " " + (option.letter.empty() ? option.name : option.letter) + " " + option.value;
    } else {
      has_more = true;
    }
  }
  return has_more ? text + " [OPTIONS]" : text;
}

std::string Spelling(const Option& option) {
  return (option.letter.empty() ? "" : option.letter + ", ") + option.name +
         (option.value.empty() ? "" : " " + option.value);
}

std::string Explanation(const Option& option) {
  std::string choices;
  for (const std::string& choice : option.choices) {
    choices += (choices.empty() ? " One of: " : ", ") + choice;
  }
  return option.help + choices + (choices.empty() ? "" : ".");
}

std::string Overview(const Commands& commands) {
  std::string text = std::string("quadmul: ") + kTagline + "\n\n";
  text += "Usage: quadmul COMMAND [ARGUMENTS]\n\nCommands:\n";
  for (const Command& command : commands)
    text += Paragraph("  " + command.name, 18, command.summary);
  return text + "\nExample:\n  quadmul " + commands[0].name + " " + commands[0].example +
         "\n\n'quadmul COMMAND --help' explains a command; 'quadmul --version' gives the "
         "version.\n";
}

std::string HelpOf(const Command& command) {
  std::string text = "Usage: quadmul " + Synopsis(command) + "\n\n" +
                     Paragraph("", 0, command.summary + ". " + command.details) + "\n";
  for (const Option& option : command.options) {
    text += Paragraph("  " + Spelling(option), 24, Explanation(option));
  }
  return text + "\nExample:\n  quadmul " + command.name + " " + command.example + "\n";
}

}  // namespace quadmul::cli
