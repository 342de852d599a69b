// How a client, or a rank of the pool, dials the server.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace grpc {
class Channel;
}

namespace quadmul {

struct ChannelSetup {
  // unix:PATH or HOST:PORT.
  std::string address;
  // With a value, TCP has TLS and trusts these PEM certificates, or the system's if it is empty.
  std::optional<std::string> certificates;
  int max_message_bytes;
  // Whether the variable grpc_proxy is heeded for an address on another host.
  bool may_use_proxy = false;
  // How long an address may take to answer. The default is gRPC's.
  int connect_seconds = 20;
  // The name that the certificate must hold. If empty, it is the host in the address.
  std::string server_name;
};

// It connects when it is first used, and again within a second of the server's return. It repeats
// no call by itself. Throws kInvalidArgument for a socket that gRPC cannot dial.
std::shared_ptr<grpc::Channel> OpenChannel(const ChannelSetup& setup);

}  // namespace quadmul
