#pragma once

namespace quadmul {

// The only place to change it. tools/generate copies it to the packages' files.
inline constexpr char kVersion[] = "1.2.0";

}  // namespace quadmul
