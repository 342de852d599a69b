#include "client/cli/completion.h"

#include <fmt/core.h>

namespace quadmul::cli {
namespace {

// Names and choices are plain words, so none of these scripts needs to quote them.
std::string Spaced(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : " ") + word;
  return text;
}

// Sets `offered` to what may follow; where it stays empty, the shell completes file names.
std::string ShellCases(const Commands& commands) {
  std::string names = "help";
  std::string cases;
  for (const Command& command : commands) {
    names += " " + command.name;
    std::string flags = "--help";
    std::string values;
    std::string positional;
    for (const Option& option : command.options) {
      if (option.is_positional()) {
        positional += Spaced(option.choices);
        continue;
      }
      flags += " " + option.name;
      if (option.choices.empty()) continue;
      values += fmt::format("    {},{},*) offered='{}' ;;\n", command.name, option.name,
                            Spaced(option.choices));
    }
    cases += fmt::format("{}    {},*,-*) offered='{}' ;;\n", values, command.name, flags);
    if (!positional.empty()) {
      cases += fmt::format("    {0},{0},*) offered='{1}' ;;\n", command.name, positional);
    }
  }
  return fmt::format("    ,*|help,*) offered='{}' ;;\n{}", names, cases);
}

std::string BashScript(const Commands& commands) {
  return fmt::format(R"sh(_quadmul() {{
  local command='' offered=''
  ((COMP_CWORD > 1)) && command=${{COMP_WORDS[1]}}
  case $command,$3,$2 in
{}  esac
  mapfile -t COMPREPLY < <(compgen -W "$offered" -- "$2")
}}
complete -o default -F _quadmul quadmul
)sh",
                     ShellCases(commands));
}

std::string ZshScript(const Commands& commands) {
  return fmt::format(R"sh(#compdef quadmul
local command='' offered=''
((CURRENT > 2)) && command=$words[2]
case $command,$words[CURRENT-1],$PREFIX in
{}esac
if [[ -n $offered ]]; then compadd -- ${{=offered}}; else _files; fi
)sh",
                     ShellCases(commands));
}

}  // namespace

std::string CompletionScript(const Commands& commands, const std::string& shell) {
  return shell == "zsh" ? ZshScript(commands) : BashScript(commands);
}

}  // namespace quadmul::cli
