#pragma once

#include <string>
#include <vector>

namespace quadmul::client {

// Reads numbers from a one-dimensional .npy file, or from text in which blanks or line ends
// separate them and '#' or '%' starts a comment. "-" is standard input.
std::vector<double> ReadNumberList(const std::string& path);

// The same, unless there is no such file and `word` is itself a list such as "0.25,0.75".
std::vector<double> NumbersNamedBy(const std::string& word);

}  // namespace quadmul::client
