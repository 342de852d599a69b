#pragma once

#include <memory>

#include "server/rpc/gate.h"

namespace grpc {
class Service;
}

namespace quadmul::server {

// The handlers of quadmul.pool.v1.Pool.
std::unique_ptr<grpc::Service> MakePoolHandlers(Service& service, const Gate& gate);

}  // namespace quadmul::server
