#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace quadmul::cli {

using Table = std::vector<std::vector<std::string>>;

// Lines with aligned columns, safe for a terminal whatever the cells hold.
std::string TableText(const Table& table);

// Seconds since 1970 in the local time zone, such as "2026-03-01 14:05:00".
std::string TimeText(int64_t seconds);

// Such as "1,234,567".
std::string Grouped(uint64_t count);

// Such as "1 rank" or "2 ranks".
std::string Counted(uint64_t count, const std::string& noun);

}  // namespace quadmul::cli
