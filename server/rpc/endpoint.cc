#include "server/rpc/endpoint.h"

#include <fcntl.h>
#include <sys/resource.h>

#include <algorithm>
#include <list>

#include "common/resources.h"
#include "common/text.h"
#include "server/base/log.h"
#include "server/rpc/address.h"
#include "server/rpc/api_handlers.h"
#include "server/rpc/doorway.h"
#include "server/rpc/grpc_log.h"
#include "server/rpc/grpc_server.h"
#include "server/rpc/metrics_listener.h"
#include "server/rpc/munge_login.h"

namespace quadmul::server {
namespace {

// Each can encrypt about a gigabyte a second.
constexpr int kMaxDoorwayThreads = 16;

std::vector<std::string> TcpAddressesOf(const Settings& settings) {
  std::vector<std::string> addresses = settings.listen;
  std::erase_if(addresses, [](const std::string& address) { return !SocketPath(address).empty(); });
  return addresses;
}

Capacity CapacityOf(const Settings& settings) {
  const Capacity& wanted = settings.limits.capacity;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const Capacity capacity = WithinDescriptors(wanted, files.rlim_cur);
  if (!TcpAddressesOf(settings).empty() &&
      (capacity.max_connections != wanted.max_connections ||
       capacity.max_pool_connections != wanted.max_pool_connections)) {
    LogWarning(Cat("as only ", files.rlim_cur, " files may be open (ulimit -n), there is room for ",
                   capacity.max_connections, " connections of users and ",
                   capacity.max_pool_connections, " of ranks"));
  }
  return capacity;
}

}  // namespace

struct Endpoint::State {
  explicit State(Service& service)
      : service(service),
        capacity(CapacityOf(service.settings)),
        ledger(capacity),
        turns(TransfersAtOnce(capacity)),
        metrics(service),
        scrapers_gate({service, metrics, ledger}) {}

  // The servers' calls use the doorway, whose threads use the servers until those have stopped.
  ~State() {
    for (GrpcServer& server : servers) server.Stop();
    doorway.reset();
  }

  // The path on which the server's own pool reaches it, inside the data folder.
  std::string PoolSocket() {
    std::string path = service.store.folder() + "/pool.sock";
    if (SocketUri(path).size() <= kMaxSocketPathBytes && CanDialSocket(path)) return path;
    folder = Descriptor(open(service.store.folder().c_str(), O_PATH | O_CLOEXEC));
    return Cat("/proc/", getpid(), "/fd/", folder.get(), "/pool.sock");
  }

  void ServeMetrics() {
    metrics_listener.emplace(MetricsListener::Options{
        service.settings.metrics_listen, certificate.get(),
        [this](const std::string& peer, const std::optional<std::string>& authorization) {
          return scrapers_gate.AdmitsScraper(peer, authorization);
        },
        [this] { return metrics.Page(); }});
  }

  void ServeTcp(std::vector<std::string> tcp_addresses) {
    const MungeSettings& logins = service.settings.munge;
    if (logins.enabled) munge = std::make_unique<MungeLogin>(logins, certificate.get());
    doorway = std::make_unique<Doorway>(Doorway::Options{
        .addresses = std::move(tcp_addresses),
        .certificate = certificate.get(),
        .is_grpc = true,
        .threads = std::clamp(UsableCores(), 2, kMaxDoorwayThreads),
        .strangers = {"max_stranger_connections", capacity.max_stranger_connections},
        .host_strangers = {"max_stranger_host_connections", capacity.max_stranger_host_connections},
        .hand_over = [this](int socket, const TcpAddress&) { servers.front().Adopt(socket); }});
    servers.emplace_front(Gate::Parts{service, metrics, ledger, doorway.get(), munge.get()}, turns,
                          std::vector<std::string>());
  }

  Service& service;
  const Capacity capacity;
  Ledger ledger;
  Turns turns;
  Metrics metrics;
  const Gate scrapers_gate;
  std::unique_ptr<Certificate> certificate;
  std::unique_ptr<MungeLogin> munge;
  Descriptor folder;
  std::optional<MetricsListener> metrics_listener;
  std::vector<std::string> addresses;
  std::string pool_socket;
  // The doorway's comes first.
  std::list<GrpcServer> servers;
  std::unique_ptr<Doorway> doorway;
};

Endpoint::Endpoint(Service& service) : state_(std::make_unique<State>(service)) {
  const Settings& settings = service.settings;
  State& state = *state_;
  if (!settings.tls_certificate.empty()) {
    state.certificate = std::make_unique<Certificate>(settings.tls_certificate, settings.tls_key);
  }
  if (!settings.metrics_listen.empty()) state.ServeMetrics();
  AdoptGrpcLog();
  if (auto tcp = TcpAddressesOf(settings); !tcp.empty()) state.ServeTcp(std::move(tcp));

  std::vector<std::string> sockets;
  for (size_t next_tcp = 0; const std::string& address : settings.listen) {
    const std::string path = SocketPath(address);
    if (!path.empty()) sockets.push_back(path);
    state.addresses.push_back(path.empty() ? state.doorway->addresses()[next_tcp++] : address);
  }
  if (service.supervisor != nullptr) sockets.push_back(state.pool_socket = state.PoolSocket());
  if (!sockets.empty()) {
    state.servers.emplace_back(Gate::Parts{service, state.metrics, state.ledger}, state.turns,
                               sockets);
  }

  const auto set_health = [&state](bool serving) {
    for (GrpcServer& server : state.servers) server.SetServing(serving);
  };
  set_health(false);
  service.pools.Subscribe([=](const Pools::Change& change) { set_health(change.any_ready); });
  if (state.doorway != nullptr) state.doorway->Start();
}

void Endpoint::StartPool() {
  if (const auto& supervisor = state_->service.supervisor)
    supervisor->Start("unix:" + state_->pool_socket);
}

Endpoint::~Endpoint() { state_->service.Stop(); }

const std::vector<std::string>& Endpoint::addresses() const { return state_->addresses; }

std::string Endpoint::metrics_address() const {
  return state_->metrics_listener ? state_->metrics_listener->address() : "";
}

void Endpoint::Drain() {
  for (GrpcServer& server : state_->servers) server.Drain();
  state_->service.Drain();
}

}  // namespace quadmul::server
