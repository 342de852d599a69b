// What a CP2K input must say, so that CP2K asks for its densities and uses them rightly.
#pragma once

#include <string>
#include <vector>

#include "client/cp2k/input.h"

namespace quadmul::cp2k {

// A sentence for each setting that is wrong, which says what it must be.
std::vector<std::string> WrongSettings(const Input& input);

}  // namespace quadmul::cp2k
