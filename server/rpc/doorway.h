#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "server/rpc/certificate.h"
#include "server/rpc/relay.h"

namespace quadmul::server {

// Accepts TCP connections, and relays each to a server in this process. gRPC's own listener cannot
// count connections, end one, or bound what one sends. Thread-safe.
class Doorway {
 public:
  struct Options {
    // Each is HOST:PORT.
    std::vector<std::string> addresses;
    // Null for no TLS.
    const Certificate* certificate;
    bool is_grpc;
    int threads;
    // Past either, the host with the most strangers loses its oldest. Zero means no limit.
    Resource::Limit strangers;
    Resource::Limit host_strangers;
    // Gives the server its end of a connection, which it must close.
    std::function<void(int socket, const TcpAddress& peer)> hand_over;
  };

  // Listens, but accepts nothing before Start. Throws kUnavailable if it cannot.
  explicit Doorway(Options options);
  ~Doorway();

  void Start();
  // With the real ports.
  const std::vector<std::string>& addresses() const { return options_.addresses; }

  // The connection that gRPC names so as a call's peer. Null if it is over.
  std::shared_ptr<Relay> Find(const std::string& grpc_peer);
  // Call it once a connection that Find gave is admitted.
  void NoteAdmitted(const std::string& grpc_peer);

 private:
  struct Entry {
    std::shared_ptr<Relay> relay;
    std::string host;
    // What gRPC may call it.
    std::vector<std::string> names;
  };

  void Work();
  void Tick();
  void Watch(int fd, uint64_t id, uint32_t events) const;
  void Accept(uint64_t listener);
  void MakeRoom(const std::string& host);
  Descriptor Connect(uint64_t id, const TcpAddress& peer);
  void Remove(uint64_t id);
  // The mutex must be held.
  void ForgetStranger(uint64_t id);

  Options options_;
  Resource loans_;
  // An event carries the index of a listener, the id of a connection, or kStopEvent.
  std::vector<Descriptor> listeners_;
  Descriptor events_;
  Descriptor stop_;

  // Relays take it while they hold their own, so it is never held around a call of theirs.
  std::mutex mutex_;
  uint64_t next_id_;
  std::map<uint64_t, Entry> entries_;
  std::map<std::string, uint64_t> ids_by_name_;
  std::map<std::string, std::set<uint64_t>> strangers_by_host_;
  uint64_t strangers_ = 0;

  std::vector<std::jthread> threads_;
};

}  // namespace quadmul::server
