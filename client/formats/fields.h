// Cuts a line of text into the numbers that it holds.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>

namespace quadmul::client {

struct Fields {
  // The first few of them.
  std::array<std::string_view, 6> words;
  size_t count = 0;
};

// Blanks part the fields. So does a minus sign that cannot be an exponent's, where Fortran's fixed
// fields touch, and so do commas, unless one may be a decimal comma among blanks.
Fields FieldsOf(std::string_view line);

// Whether a comma lies between two digits of words without a decimal point.
bool MayHaveDecimalComma(std::string_view line);

}  // namespace quadmul::client
