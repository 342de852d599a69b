#pragma once

#include <string>
#include <vector>

namespace quadmul::client {

// Reads numbers from a one-dimensional .npy file, or from text in which blanks or line ends
// separate them and '#' or '%' starts a comment. "-" is standard input.
std::vector<double> ReadNumberList(const std::string& path);

}  // namespace quadmul::client
