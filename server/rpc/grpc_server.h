#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/rpc/gate.h"
#include "server/rpc/turns.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace quadmul::server {

// A gRPC server with all handlers, health and reflection, behind one gate. There is one for the
// Unix sockets and one for the doorway, so that no caller of the second can pass for one of the
// first. Thread-safe.
class GrpcServer {
 public:
  // Listens on the paths in `sockets`. Throws kUnavailable if it cannot.
  GrpcServer(const Gate::Parts& parts, Turns& turns, const std::vector<std::string>& sockets);
  ~GrpcServer();

  // Serves a connection that the doorway has accepted, and closes it afterwards.
  void Adopt(int socket);
  // What health checks are told.
  void SetServing(bool serving);
  // From now on they are told that it is not serving.
  void Drain();
  // Cuts off the calls that are left after a short time.
  void Stop();

 private:
  const bool is_private_;
  const Gate gate_;
  const std::unique_ptr<grpc::Service> api_;
  const std::unique_ptr<grpc::Service> pool_;
  std::unique_ptr<grpc::Server> server_;
  std::mutex mutex_;
  bool stopped_ = false;
};

}  // namespace quadmul::server
