#pragma once

namespace quadmul::server {

// Sends gRPC's own messages to the server's log, as information. Call it once, before gRPC starts.
void AdoptGrpcLog();

}  // namespace quadmul::server
