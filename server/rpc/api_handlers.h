#pragma once

#include <memory>

#include "server/rpc/gate.h"
#include "server/rpc/turns.h"

namespace grpc {
class Service;
}

namespace quadmul::server {

// The handlers of quadmul.v1.Quadmul.
std::unique_ptr<grpc::Service> MakeApiHandlers(Service& service, const Gate& gate, Turns& turns);

// How many turns a user should have.
uint64_t TransfersAtOnce(const Capacity& capacity);

}  // namespace quadmul::server
