// Every MPI's launcher listens on all interfaces, and none has an option against it. In a network
// namespace of its own, all interfaces are one loopback that nobody else can reach.
#pragma once

#include <optional>
#include <string>

namespace quadmul::server {

// Moves this process, which must have one thread, into such a namespace. Sockets with a path still
// reach it. If the host does not allow that, returns why, and the process is as it was.
std::optional<std::string> EnterOwnNetwork();

}  // namespace quadmul::server
