// Reads as much of a CP2K input file as it takes to check its settings.
#pragma once

#include <map>
#include <string>

namespace quadmul::cp2k {

// Paths are such as "FORCE_EVAL/DFT/QS". They and the values are in capitals.
struct Input {
  // How often each section is there.
  std::map<std::string, int> sections;
  // The first word after each keyword. It is empty for a keyword that stands alone.
  std::map<std::string, std::string> keywords;
};

// Follows @INCLUDE, @SET and @IF as CP2K does, and leaves faults of syntax for CP2K to name. Throws
// std::runtime_error if a file cannot be read.
Input ReadInput(const std::string& path);

}  // namespace quadmul::cp2k
