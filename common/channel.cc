#include "common/channel.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "common/address.h"
#include "common/error.h"
#include "common/strings.h"

namespace quadmul {

std::shared_ptr<grpc::Channel> OpenChannel(const ChannelSetup& setup) {
  const std::string& address = setup.address;
  const std::string path = SocketPath(address);
  if (!CanDialSocket(path)) {
    throw Error(Code::kInvalidArgument, "gRPC cannot dial " + Quoted(address) +
                                            ", as it has a comma; use a link whose path has none");
  }
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(setup.max_message_bytes);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // Despite its name, this is the time that one attempt to connect gets.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 1000 * setup.connect_seconds);
  // Notices a server whose host has vanished. Servers refuse pings more often than this by default.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 310'000);
  // Later releases of gRPC wait for the shorter of these two.
  for (const char* name : {GRPC_ARG_KEEPALIVE_TIMEOUT_MS, "grpc.http2.ping_timeout_ms"}) {
    arguments.SetInt(name, 60'000);
  }
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A cluster's http_proxy is for the internet. Only gRPC's own variable asks for a proxy.
  const bool local = !path.empty() || address.starts_with("localhost:") ||
                     address.starts_with("127.") || address.starts_with("[::1]:");
  if (local || !setup.may_use_proxy || Environment("grpc_proxy").empty()) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  if (!path.empty()) arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, "localhost");
  const bool secure = path.empty() && setup.certificates;
  if (secure && !setup.server_name.empty()) arguments.SetSslTargetNameOverride(setup.server_name);
  const auto credentials = secure ? grpc::SslCredentials({.pem_root_certs = *setup.certificates})
                                  : grpc::InsecureChannelCredentials();
  return grpc::CreateCustomChannel(path.empty() ? "dns:///" + address : SocketUri(path),
                                   credentials, arguments);
}

}  // namespace quadmul
