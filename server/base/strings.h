// Making users' text safe to show, and reading sizes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace quadmul::server {

// Whether UTF-8 `text` holds a C0 or C1 control character, or DEL.
bool HasControlCharacter(std::string_view text);

// `text` with the bytes of its control characters written as \xNN.
std::string Printable(std::string_view text);

// `text` in quotes for a message: printable, and cut if it is longer than any valid name.
std::string Quoted(std::string_view text);

// Two lowercase hexadecimal digits for each byte.
std::string Hex(std::string_view bytes);

// Reads "1048576", "64MiB", "2 GB" and the like, or throws kInvalidArgument.
uint64_t ParseBytes(std::string_view text);

}  // namespace quadmul::server
