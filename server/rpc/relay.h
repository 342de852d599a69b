#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "common/error.h"
#include "server/rpc/ledger.h"
#include "server/rpc/stream_meter.h"
#include "server/rpc/tcp.h"

namespace quadmul::server {

// Carries one TCP connection, without its TLS, to and from a socket that a server in this process
// reads. Its peer is a *stranger* until Admit, and may send only a little. Thread-safe.
class Relay {
 public:
  struct Setup {
    StreamSocket socket;
    TcpAddress peer;
    TcpAddress local;
    // Only gRPC is metered.
    bool is_grpc;
    // Gives the socket to the server, once the handshake is over.
    std::function<Descriptor(const Relay&)> connect;
    // Asks for a Pump, now if `fd` can be read or written, and again whenever more can.
    std::function<void(int fd)> watch;
    // The bytes that all strangers together may borrow for calls side by side.
    Resource& loans;
    std::function<std::chrono::steady_clock::time_point()> now = std::chrono::steady_clock::now;
  };

  explicit Relay(Setup setup);

  const TcpAddress& peer() const { return peer_; }
  const TcpAddress& local() const { return local_; }
  bool is_stranger() const { return stranger_; }

  // Moves what can be moved at once. These two return false when the connection is over.
  bool Pump();
  // Call it a few times a second.
  bool Tick();

  // Counts it among a user's `connections`, and what it holds among their `bytes` unless that is
  // null. Throws kResourceExhausted if there is no room. Only the first success counts.
  void Admit(int64_t user, Resource& connections, Resource* bytes);
  // Ends it at once, telling its calls why if that can be done without waiting.
  void Evict(const Error& reason);

 private:
  using Clock = std::chrono::steady_clock;

  bool PassIn(std::span<char> buffer);
  bool PassOut(std::span<char> buffer);
  void PassEndIn();
  void CheckLimits();
  // Whether a stranger has had all that the server may hold for it.
  bool IsHeldUp();
  void Refuse(const Error& reason);
  void StartClosing();
  bool Finish();

  const TcpAddress peer_;
  const TcpAddress local_;
  const std::function<Descriptor(const Relay&)> connect_;
  const std::function<void(int)> watch_;
  const std::function<Clock::time_point()> now_;
  std::atomic<bool> stranger_ = true;

  std::mutex mutex_;
  enum class Phase { kHandshake, kOpen, kClosing, kOver } phase_ = Phase::kHandshake;
  StreamSocket outer_;
  StreamSocket inner_;
  // What has been read from one side, and the other has not yet taken.
  std::string for_inner_;
  std::string for_outer_;
  std::optional<StreamMeter> meter_;
  std::optional<Share> place_;
  std::optional<Share> bytes_;
  Share loan_;
  // Whether bytes may be waiting that no event will announce.
  bool held_up_ = false;
  // Once the peer has closed its half: when closing starts, even if answers are still to come.
  std::optional<Clock::time_point> last_answer_time_;
  // When a stranger who is still held up is refused, or when closing is given up.
  std::optional<Clock::time_point> deadline_;
  // While closing, the peer is not told so before this.
  Clock::time_point hang_up_time_;
};

}  // namespace quadmul::server
