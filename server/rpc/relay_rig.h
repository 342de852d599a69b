// A relay between a peer and a server that a test or a fuzzer plays, with a clock that it moves.
#pragma once

#include <sys/socket.h>

#include <array>
#include <chrono>
#include <string>
#include <utility>

#include "server/rpc/relay.h"

namespace quadmul::server {

// One end of a connection that never blocks.
struct RigEnd {
  // Writes what it can of `unsent`, and reads unless it is deaf. Returns whether anything moved.
  bool Move() {
    const size_t written = socket.Write(unsent);
    unsent.erase(0, written);
    std::array<char, 4096> buffer;
    const size_t count = deaf ? 0 : socket.Read(buffer);
    received.append(buffer.data(), count);
    return written + count != 0;
  }

  StreamSocket socket;
  std::string unsent;
  std::string received;
  bool deaf = false;
};

class RelayRig {
 public:
  RelayRig(bool is_grpc, Resource& loans)
      : relay({StreamSocket(Join(peer)),
               {},
               {},
               is_grpc,
               [this](const Relay&) { return Join(server); },
               [this](int) { asked_ = true; },
               loans,
               [this] { return now_; }}) {
    Run();
  }

  // Until nothing moves. As under epoll, the relay is pumped only after an event or if it asks.
  void Run(bool after_event = true) {
    asked_ = asked_ || after_event;
    while (true) {
      if (std::exchange(asked_, false) && open) open = relay.Pump();
      const bool peer_moved = peer.Move();
      if (server.Move() || peer_moved) asked_ = true;
      if (!asked_) return;
    }
  }

  void FromPeer(const std::string& bytes) {
    peer.unsent += bytes;
    Run();
  }

  void FromServer(const std::string& bytes) {
    server.unsent += bytes;
    Run();
  }

  void Tick(int count) {
    while (count-- > 0) {
      now_ += std::chrono::milliseconds(250);
      if (open) open = relay.Tick();
      Run(/*after_event=*/false);
    }
  }

  RigEnd peer;
  RigEnd server;
  Relay relay;
  bool open = true;

 private:
  // Gives the other end.
  static Descriptor Join(RigEnd& end) {
    int ends[2] = {-1, -1};
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends);
    end.socket = StreamSocket(Descriptor(ends[0]));
    return Descriptor(ends[1]);
  }

  bool asked_ = false;
  std::chrono::steady_clock::time_point now_;
};

}  // namespace quadmul::server
