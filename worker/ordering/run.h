#pragma once

#include <cstdint>

namespace quadmul {

// An order is made for aligned runs of so many places. A row's entries in one run of columns are a
// strip, which a product multiplies whole or not at all.
inline constexpr uint32_t kRunLength = 16;

}  // namespace quadmul
