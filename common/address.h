// A service's address is unix:PATH or HOST:PORT.
#pragma once

#include <string>

namespace quadmul {

// The PATH of unix:PATH. Empty for any other address.
std::string SocketPath(const std::string& address);

// A socket's path as gRPC takes it: as a URI, in which '%', '?' and '#' would mean something else.
std::string SocketUri(const std::string& path);

// False for a path with a comma, which gRPC takes for a list of paths however it is written.
inline bool CanDialSocket(const std::string& path) { return path.find(',') == std::string::npos; }

// Starts the line in which a private server tells its client, on standard output, why it or its
// pool did not start.
inline constexpr char kStartFaultPrefix[] = "cannot start: ";

}  // namespace quadmul
