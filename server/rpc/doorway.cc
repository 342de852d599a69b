#include "server/rpc/doorway.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/un.h>

#include <algorithm>
#include <cerrno>

#include "common/random_id.h"
#include "common/text.h"
#include "server/base/env.h"
#include "server/base/periodic.h"
#include "server/rpc/address.h"

namespace quadmul::server {
namespace {

constexpr uint64_t kStopEvent = ~uint64_t{0};
// For the calls that strangers have side by side: enough for over 5,000.
constexpr uint64_t kLoanBytes = 64 << 20;
constexpr double kTickSeconds = 0.25;
// One connection is accepted at a time, and then those that are ready come first. So a crowd waits
// in the kernel's backlog, where it does not count as strangers.
constexpr uint32_t kListenerEvents = EPOLLIN | EPOLLONESHOT;
constexpr uint32_t kConnectionEvents = EPOLLIN | EPOLLOUT | EPOLLET;

}  // namespace

Doorway::Doorway(Options options)
    : options_(std::move(options)),
      loans_({nullptr, {}, {"strangers", kLoanBytes}}),
      events_(epoll_create1(EPOLL_CLOEXEC)),
      stop_(eventfd(0, EFD_CLOEXEC)) {
  if (!events_ || !stop_) ThrowSystemError("wait for connections");
  Watch(stop_.get(), kStopEvent, EPOLLIN);
  for (std::string& address : options_.addresses) {
    for (Descriptor& listener : ListenOnTcp(address)) listeners_.push_back(std::move(listener));
    address = WithPort(address, LocalAddressOf(listeners_.back()).Port());
  }
  next_id_ = listeners_.size();
}

Doorway::~Doorway() {
  eventfd_write(stop_.get(), 1);
  threads_.clear();
  // What the server said last is still on its way.
  std::vector<std::shared_ptr<Relay>> relays;
  relays.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) relays.push_back(entry.relay);
  for (const auto& relay : relays) Attempt("close a connection", [&] { relay->Pump(); });
}

void Doorway::Start() {
  for (int i = 0; i < options_.threads; ++i) threads_.emplace_back([this] { Work(); });
  threads_.push_back(Periodically(kTickSeconds, "tend connections", [this] { Tick(); }));
  Tick();
}

void Doorway::Watch(int fd, uint64_t id, uint32_t events) const {
  epoll_event event{events, {.u64 = id}};
  if (epoll_ctl(events_.get(), EPOLL_CTL_MOD, fd, &event) == 0) return;
  if (epoll_ctl(events_.get(), EPOLL_CTL_ADD, fd, &event) != 0) ThrowSystemError("watch a socket");
}

void Doorway::Work() {
  while (true) {
    epoll_event event{};
    if (epoll_wait(events_.get(), &event, 1, -1) != 1) continue;
    const uint64_t id = event.data.u64;
    if (id == kStopEvent) return;
    Attempt("serve a connection", [&] {
      if (id < listeners_.size()) return Accept(id);
      std::unique_lock lock(mutex_);
      const auto entry = entries_.find(id);
      if (entry == entries_.end()) return;
      const std::shared_ptr<Relay> relay = entry->second.relay;
      lock.unlock();
      if (!relay->Pump()) Remove(id);
    });
  }
}

void Doorway::Tick() {
  // A listener that failed, as for lack of descriptors, has rested until now.
  for (size_t i = 0; i < listeners_.size(); ++i) Watch(listeners_[i].get(), i, kListenerEvents);
  std::vector<std::pair<uint64_t, std::shared_ptr<Relay>>> relays;
  {
    const std::lock_guard lock(mutex_);
    relays.reserve(entries_.size());
    for (const auto& [id, entry] : entries_) relays.emplace_back(id, entry.relay);
  }
  for (const auto& [id, relay] : relays) {
    if (!relay->Tick()) Remove(id);
  }
}

void Doorway::Accept(uint64_t listener) {
  TcpAddress peer;
  Descriptor socket(
      accept4(listeners_[listener].get(), peer.get(), &peer.size, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (!socket && errno != EAGAIN && errno != ECONNABORTED) ThrowSystemError("accept it");
  Watch(listeners_[listener].get(), listener, kListenerEvents);
  if (!socket) return;

  const std::string host = peer.Host();
  MakeRoom(host);
  const int fd = socket.get();
  const TcpAddress local = LocalAddressOf(socket);
  const TlsContext tls =
      options_.certificate == nullptr ? nullptr : options_.certificate->Context();
  StreamSocket stream(std::move(socket), tls.get(), options_.is_grpc);

  const std::lock_guard lock(mutex_);
  const uint64_t id = next_id_++;
  const auto connect = [this, id](const Relay& relay) { return Connect(id, relay.peer()); };
  const auto watch = [this, id](int watched) { Watch(watched, id, kConnectionEvents); };
  watch(fd);
  entries_[id] = {std::make_shared<Relay>(Relay::Setup{std::move(stream), peer, local,
                                                       options_.is_grpc, connect, watch, loans_}),
                  host};
  strangers_by_host_[host].insert(id);
  ++strangers_;
}

void Doorway::MakeRoom(const std::string& host) {
  const auto reached = [](uint64_t count, const Resource::Limit& limit) {
    return limit.most != 0 && count >= limit.most;
  };
  while (true) {
    std::unique_lock lock(mutex_);
    auto loser = strangers_by_host_.find(host);
    Resource::Limit limit = options_.host_strangers;
    if (loser == strangers_by_host_.end() || !reached(loser->second.size(), limit)) {
      limit = options_.strangers;
      if (!reached(strangers_, limit)) return;
      // Of hosts with equally many, the one whose stranger has had the most time.
      loser = std::ranges::max_element(strangers_by_host_, {}, [](const auto& group) {
        return std::pair(group.second.size(), ~*group.second.begin());
      });
    }
    const uint64_t id = *loser->second.begin();
    const std::shared_ptr<Relay> relay = entries_.at(id).relay;
    ForgetStranger(id);
    lock.unlock();
    if (!relay->is_stranger()) continue;
    relay->Evict(Error(Code::kUnavailable, Cat("the limit (", limit.name, ") of ", limit.most,
                                               " connections without a token is reached")));
    Remove(id);
  }
}

Descriptor Doorway::Connect(uint64_t id, const TcpAddress& peer) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0) {
    ThrowSystemError("relay it");
  }
  Descriptor ours(ends[0]);
  if (options_.is_grpc) {
    // Early releases of gRPC name a peer by its descriptor, and later ones by its address. Nobody
    // can connect to this address, as the socket does not listen.
    const std::string name = "quadmul-" + RandomId();
    sockaddr_un address{AF_UNIX, {}};
    const size_t size = name.copy(address.sun_path + 1, kMaxSocketPathBytes);
    if (bind(ours.get(), reinterpret_cast<sockaddr*>(&address),
             offsetof(sockaddr_un, sun_path) + 1 + size) != 0) {
      close(ends[1]);
      ThrowSystemError("name a socket");
    }
    const std::lock_guard lock(mutex_);
    Entry& entry = entries_.at(id);
    entry.names = {Cat("fd:", ends[1]), "unix-abstract:" + name};
    for (const std::string& known : entry.names) ids_by_name_[known] = id;
  }
  options_.hand_over(ends[1], peer);
  return ours;
}

std::shared_ptr<Relay> Doorway::Find(const std::string& grpc_peer) {
  const std::lock_guard lock(mutex_);
  const auto named = ids_by_name_.find(grpc_peer);
  return named == ids_by_name_.end() ? nullptr : entries_.at(named->second).relay;
}

void Doorway::NoteAdmitted(const std::string& grpc_peer) {
  const std::lock_guard lock(mutex_);
  const auto named = ids_by_name_.find(grpc_peer);
  if (named == ids_by_name_.end() || entries_.at(named->second).relay->is_stranger()) return;
  ForgetStranger(named->second);
}

void Doorway::ForgetStranger(uint64_t id) {
  const auto group = strangers_by_host_.find(entries_.at(id).host);
  if (group == strangers_by_host_.end()) return;
  strangers_ -= group->second.erase(id);
  if (group->second.empty()) strangers_by_host_.erase(group);
}

void Doorway::Remove(uint64_t id) {
  const std::lock_guard lock(mutex_);
  const auto entry = entries_.find(id);
  if (entry == entries_.end()) return;
  ForgetStranger(id);
  for (const std::string& name : entry->second.names) {
    // Another connection may have the descriptor by now.
    const auto named = ids_by_name_.find(name);
    if (named != ids_by_name_.end() && named->second == id) ids_by_name_.erase(named);
  }
  entries_.erase(entry);
}

}  // namespace quadmul::server
