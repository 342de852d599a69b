#pragma once

#include <string>

namespace quadmul::client {

// 32 random hexadecimal digits.
std::string RandomId();

}  // namespace quadmul::client
