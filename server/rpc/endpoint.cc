#include "server/rpc/endpoint.h"

#include <fcntl.h>
#include <grpc/grpc.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/security/auth_metadata_processor.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <sys/stat.h>

#include <chrono>
#include <fstream>
#include <sstream>

#include "common/text.h"
#include "proto/panel.h"
#include "server/rpc/address.h"
#include "server/rpc/api_handlers.h"
#include "server/rpc/grpc_log.h"
#include "server/rpc/metrics_listener.h"
#include "server/rpc/pool_handlers.h"

namespace quadmul::server {
namespace {

class Screener : public grpc::AuthMetadataProcessor {
 public:
  explicit Screener(const Gate& gate) : gate_(gate) {}

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext*, OutputMetadata*,
                       OutputMetadata*) override {
    const auto value = [&](const char* key) -> std::optional<std::string> {
      const auto entry = metadata.find(key);
      if (entry == metadata.end()) return std::nullopt;
      return std::string(entry->second.data(), entry->second.size());
    };
    return gate_.Screen(value(":path").value_or(""), {value("authorization")});
  }

 private:
  const Gate& gate_;
};

std::string FileText(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

std::shared_ptr<grpc::ServerCredentials> TcpCredentials(const Settings& settings,
                                                        const Gate& gate) {
  if (settings.tls_certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs = {{FileText(settings.tls_key), FileText(settings.tls_certificate)}};
  auto credentials = grpc::SslServerCredentials(options);
  credentials->SetAuthMetadataProcessor(std::make_shared<Screener>(gate));
  return credentials;
}

void Tune(grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(kMaxMessageBytes);
  // By default two servers could share a port, each taking some of the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Find peers whose host has vanished, and let them look for the server likewise.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 600'000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // A fixed window keeps a few panels in flight, and bounds what a fast sender can make us hold.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 4 << 20);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 1 << 20);
  // Keep threads waiting, or most calls would start one.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);
}

}  // namespace

struct Endpoint::State {
  explicit State(Service& service)
      : service(service),
        metrics(service),
        gate(service, metrics),
        api(MakeApiHandlers(service, gate)),
        pool(MakePoolHandlers(service, gate)) {}

  // The path on which the server's own pool reaches it, inside the data folder.
  std::string PoolSocket() {
    std::string path = service.store.folder() + "/pool.sock";
    if (SocketUri(path).size() <= kMaxSocketPathBytes && CanDialSocket(path)) return path;
    folder = Descriptor(open(service.store.folder().c_str(), O_PATH | O_CLOEXEC));
    return Cat("/proc/", getpid(), "/fd/", folder.get(), "/pool.sock");
  }

  void ServeMetrics() {
    const Settings& settings = service.settings;
    MetricsListener::Options options{settings.metrics_listen};
    if (!settings.tls_certificate.empty()) {
      options.certificate = FileText(settings.tls_certificate);
      options.key = FileText(settings.tls_key);
    }
    options.admit = [this](const std::optional<std::string>& authorization) {
      return gate.AdmitsScraper({authorization});
    };
    options.page = [this] { return metrics.Page(); };
    metrics_listener.emplace(std::move(options));
  }

  Service& service;
  Metrics metrics;
  const Gate gate;
  const std::unique_ptr<grpc::Service> api;
  const std::unique_ptr<grpc::Service> pool;
  Descriptor folder;
  std::optional<MetricsListener> metrics_listener;
  std::vector<std::string> addresses;
  std::string pool_socket;
  std::unique_ptr<grpc::Server> server;
};

Endpoint::Endpoint(Service& service) : state_(std::make_unique<State>(service)) {
  const Settings& settings = service.settings;
  if (!settings.metrics_listen.empty()) state_->ServeMetrics();
  AdoptGrpcLog();
  // Never undone: gRPC's last clean-up can wait ten seconds for one of its threads.
  grpc_init();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::ServerBuilder builder;
  Tune(builder);
  builder.RegisterService(state_->api.get()).RegisterService(state_->pool.get());

  std::vector<std::string> sockets;
  std::vector<int> ports(settings.listen.size());
  std::string names;
  for (size_t i = 0; i < ports.size(); ++i) {
    const std::string& address = settings.listen[i];
    names += (i == 0 ? "" : " and ") + address;
    if (const std::string path = SocketPath(address); !path.empty()) {
      sockets.push_back(path);
    } else {
      builder.AddListeningPort(address, TcpCredentials(settings, state_->gate), &ports[i]);
    }
  }
  if (service.supervisor != nullptr) sockets.push_back(state_->PoolSocket());
  for (const std::string& path : sockets) {
    RequireUnusedSocket(path);
    builder.AddListeningPort(SocketUri(path), grpc::InsecureServerCredentials());
  }
  state_->server = builder.BuildAndStart();
  if (state_->server == nullptr) {
    throw Error(Code::kUnavailable,
                "cannot listen on " + names +
                    "; is the address free and this host's, and does a socket's folder exist?");
  }
  // The umask has kept others out from the start.
  for (const std::string& path : sockets) chmod(path.c_str(), 0600);
  for (size_t i = 0; i < ports.size(); ++i) {
    const std::string& address = settings.listen[i];
    state_->addresses.push_back(ports[i] == 0 ? address : WithPort(address, ports[i]));
  }

  const auto set_health = [health = state_->server->GetHealthCheckService()](bool serving) {
    for (const char* name : {"", "quadmul.v1.Quadmul"}) health->SetServingStatus(name, serving);
  };
  set_health(false);
  service.pools.Subscribe([=](const Pools::Change& change) { set_health(change.any_ready); });
  state_->pool_socket = sockets.empty() ? "" : sockets.back();
}

void Endpoint::StartPool() {
  if (const auto& supervisor = state_->service.supervisor)
    supervisor->Start("unix:" + state_->pool_socket);
}

Endpoint::~Endpoint() {
  state_->service.Stop();
  const auto grace = std::chrono::milliseconds(state_->service.settings.is_private ? 0 : 100);
  state_->server->Shutdown(std::chrono::system_clock::now() + grace);
}

const std::vector<std::string>& Endpoint::addresses() const { return state_->addresses; }

std::string Endpoint::metrics_address() const {
  return state_->metrics_listener ? state_->metrics_listener->address() : "";
}

void Endpoint::Drain() {
  state_->server->GetHealthCheckService()->Shutdown();
  state_->service.Drain();
}

}  // namespace quadmul::server
