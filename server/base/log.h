// The server's log, on standard error. Each call writes one line, with control characters escaped,
// so that users' text cannot forge another.
#pragma once

#include <string_view>

namespace quadmul::server {

enum class LogLevel { kInfo, kWarning };

// Call once, before any thread starts.
void StartLog(LogLevel level);

void LogInfo(std::string_view text);
void LogWarning(std::string_view text);
void LogError(std::string_view text);

}  // namespace quadmul::server
