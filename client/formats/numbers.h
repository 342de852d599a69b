// Numbers as C and Fortran programs write them. The locale plays no part.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace quadmul::client {

// A finite number such as 1.5, +.5, 1e-3, 1.0D-03 or 1.0-103, correctly rounded.
std::optional<double> ParseReal(std::string_view word);

// Whether `word` starts as "(1,2)" does, or ends as "2i" or "1+2j" do.
bool LooksComplex(std::string_view word);
// A real number, or a finite complex one such as 2i, 1+2i, 1e-3-j or (1+2j).
std::optional<std::complex<double>> ParseComplex(std::string_view word);

// A whole number such as 12, -3 or +4. Also 12.0 and 1.20e+01, if no digit can have been rounded.
std::optional<int64_t> ParseWhole(std::string_view word);

// Why `word` is not a number, and what to do.
std::string WhyNotReal(std::string_view word);
std::string WhyNotWhole(std::string_view word);

}  // namespace quadmul::client
