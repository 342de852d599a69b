#pragma once

#include <memory>

#include "server/rpc/gate.h"

namespace grpc {
class Service;
}

namespace quadmul::server {

// The handlers of quadmul.v1.Quadmul.
std::unique_ptr<grpc::Service> MakeApiHandlers(Service& service, const Gate& gate);

}  // namespace quadmul::server
