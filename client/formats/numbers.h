// Numbers as C and Fortran programs write them. The locale plays no part.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace quadmul::client {

// A finite number such as 1.5, +.5, 1e-3, 1.0D-03 or 1.0-103, correctly rounded.
std::optional<double> ParseReal(std::string_view word);

// A whole number such as 12, -3 or +4. Also 12.0 and 1.20e+01, if no digit can have been rounded.
std::optional<int64_t> ParseWhole(std::string_view word);

// Why `word` is not a number, and what to do.
std::string WhyNotReal(std::string_view word);
std::string WhyNotWhole(std::string_view word);

}  // namespace quadmul::client
