#pragma once

#include <chrono>
#include <cstdio>
#include <string>
#include <string_view>

namespace quadmul::cli {

// All that a command tells its user.
class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { ClearProgress(); }

  // Writes the command's answer to standard output, and throws if it cannot. `text` must already
  // be safe for a terminal.
  void Print(std::string_view text);
  // Sends later answers to standard error, as a matrix takes standard output.
  void LeaveStandardOutput() { answers_ = stderr; }

  // One line on standard error. `line` may hold anything.
  void Note(std::string_view line);

  // Draws a bar on standard error, if that is a terminal. A negative `fraction` means unknown.
  void ShowProgress(const std::string& label, double fraction);
  // Draws no more bars, as a matrix goes to the terminal.
  void HideProgress() { has_terminal_ = false; }

 private:
  void ClearProgress();

  std::FILE* answers_ = stdout;
  bool has_terminal_;
  std::string shown_label_;  // Empty if no bar is on the screen.
  std::chrono::steady_clock::time_point shown_time_;
};

}  // namespace quadmul::cli
