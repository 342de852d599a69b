#include "server/rpc/grpc_server.h"

#include <grpc/grpc.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>
#include <grpcpp/server_posix.h>
#include <grpcpp/support/server_interceptor.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>

#include "grpc/health/v1/health.pb.h"
#include "proto/panel.h"
#include "server/rpc/address.h"
#include "server/rpc/api_handlers.h"
#include "server/rpc/pool_handlers.h"

namespace quadmul::server {
namespace {

namespace hooks = grpc::experimental;

// Takes a call to gRPC's own reflection service through the gate.
class ReflectionScreen : public hooks::Interceptor {
 public:
  ReflectionScreen(const Gate& gate, grpc::ServerContextBase& context)
      : gate_(gate), context_(context) {}

  void Intercept(hooks::InterceptorBatchMethods* batch) override {
    if (batch->QueryInterceptionHookPoint(
            hooks::InterceptionHookPoints::POST_RECV_INITIAL_METADATA)) {
      const grpc::Status status = gate_.Screen("ServerReflectionInfo", context_, call_);
      // An interceptor has no other way to end a call with a status of its choice.
      if (!status.ok()) {
        grpc_call_cancel_with_status(context_.c_call(),
                                     static_cast<grpc_status_code>(status.error_code()),
                                     status.error_message().c_str(), nullptr);
      }
    }
    batch->Proceed();
  }

 private:
  const Gate& gate_;
  grpc::ServerContextBase& context_;
  std::unique_ptr<Call> call_;
};

class ReflectionScreens : public hooks::ServerInterceptorFactoryInterface {
 public:
  explicit ReflectionScreens(const Gate& gate) : gate_(gate) {}

  hooks::Interceptor* CreateServerInterceptor(hooks::ServerRpcInfo* info) override {
    const char* method = info->method();
    if (method == nullptr || !std::string_view(method).starts_with("/grpc.reflection.")) {
      return nullptr;
    }
    return new ReflectionScreen(gate_, *info->server_context());
  }

 private:
  const Gate& gate_;
};

void Tune(grpc::ServerBuilder& builder, int window_bytes) {
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // Find peers whose host has vanished, and let them look for the server likewise.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120'000);
  // Later releases of gRPC wait for the shorter of these two.
  for (const char* name : {GRPC_ARG_KEEPALIVE_TIMEOUT_MS, "grpc.http2.ping_timeout_ms"}) {
    builder.AddChannelArgument(name, 600'000);
  }
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // A fixed window bounds what a fast sender can make us hold.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, window_bytes);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 1 << 20);
  // Later releases of gRPC drop calls at random once 1,000 wait for a thread, as when all ranks of
  // a pool start. The ledger bounds them instead.
  builder.AddChannelArgument("grpc.server.max_pending_requests", 1 << 20);
  builder.AddChannelArgument("grpc.server.max_pending_requests_hard_limit", 1 << 20);
  // Keep threads waiting, or most calls would start one.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
}

void GuardAgainstStrangers(grpc::ServerBuilder& builder, const Gate& gate) {
  std::vector<std::unique_ptr<hooks::ServerInterceptorFactoryInterface>> factories;
  factories.push_back(std::make_unique<ReflectionScreens>(gate));
  builder.experimental().SetInterceptorCreators(std::move(factories));
}

}  // namespace

GrpcServer::GrpcServer(const Gate::Parts& parts, Turns& turns,
                       const std::vector<std::string>& sockets)
    : is_private_(parts.service.settings.is_private),
      gate_(parts),
      api_(MakeApiHandlers(parts.service, gate_, turns)),
      pool_(MakePoolHandlers(parts.service, gate_)) {
  // Never undone: gRPC's last clean-up can wait ten seconds for one of its threads.
  grpc_init();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::health::v1::HealthCheckRequest::descriptor();  // Links it in, for reflection.
  grpc::ServerBuilder builder;
  builder.RegisterService(api_.get()).RegisterService(pool_.get());
  if (parts.doorway == nullptr) {
    Tune(builder, 4 * kTargetPanelBytes);
  } else {
    Tune(builder, static_cast<int>(parts.service.settings.limits.capacity.window_bytes));
    GuardAgainstStrangers(builder, gate_);
  }
  std::string names;
  for (const std::string& path : sockets) {
    RequireUnusedSocket(path);
    builder.AddListeningPort(SocketUri(path), grpc::InsecureServerCredentials());
    names += (names.empty() ? "unix:" : " and unix:") + path;
  }
  server_ = builder.BuildAndStart();
  if (server_ == nullptr) {
    throw Error(Code::kUnavailable, "cannot listen on " + names + "; does the folder exist?");
  }
  // The umask has kept others out from the start.
  for (const std::string& path : sockets) chmod(path.c_str(), 0600);
}

GrpcServer::~GrpcServer() { Stop(); }

void GrpcServer::Adopt(int socket) {
  const std::lock_guard lock(mutex_);
  if (!stopped_) return grpc::AddInsecureChannelFromFd(server_.get(), socket);
  close(socket);
}

void GrpcServer::SetServing(bool serving) {
  for (const char* name : {"", "quadmul.v1.Quadmul"}) {
    server_->GetHealthCheckService()->SetServingStatus(name, serving);
  }
}

void GrpcServer::Drain() { server_->GetHealthCheckService()->Shutdown(); }

void GrpcServer::Stop() {
  if (const std::lock_guard lock(mutex_); std::exchange(stopped_, true)) return;
  server_->Shutdown(std::chrono::system_clock::now() +
                    std::chrono::milliseconds(is_private_ ? 0 : 100));
}

}  // namespace quadmul::server
