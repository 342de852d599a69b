// Plays a peer, a server and a clock against the relay. The input is a script of their moves.
#include <algorithm>
#include <cstdlib>
#include <string>
#include <string_view>

#include "server/base/log.h"
#include "server/rpc/frames_for_tests.h"
#include "server/rpc/relay_rig.h"

namespace quadmul::server {
namespace {

constexpr uint64_t kRelayLimit = 256 << 10;

void Insist(bool condition) {
  if (!condition) std::abort();
}

class Script {
 public:
  explicit Script(std::string_view bytes) : bytes_(bytes) {}

  bool done() const { return bytes_.empty(); }
  uint8_t Byte() { return done() ? 0 : Take(1)[0]; }
  std::string Text() { return Take(Byte()); }

  // Mostly well formed, on one of a few streams, and sometimes long.
  std::string Frame() {
    const char type = static_cast<char>(Byte() % 10);
    const char flags = static_cast<char>(Byte());
    const uint32_t stream = Byte();
    std::string payload = Text();
    if (const size_t filling = Byte(); filling > 240) payload.append(6000 * (filling - 240), 'x');
    return FrameOf(type, flags, stream, payload);
  }

 private:
  std::string Take(size_t count) {
    std::string taken(bytes_.substr(0, count));
    bytes_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view bytes_;
};

// What the meter tells must not depend on where the bytes are cut.
void CheckMeter(std::string_view bytes, size_t piece) {
  StreamMeter whole;
  StreamMeter cut;
  whole.Received(bytes);
  for (size_t at = 0; at < bytes.size(); at += piece) cut.Received(bytes.substr(at, piece));
  Insist(whole.open_streams() == cut.open_streams());
  Insist(whole.spent() >= bytes.size() && whole.partial_bytes() <= whole.spent());
  Insist(cut.spent() >= bytes.size() && cut.partial_bytes() <= cut.spent());
}

void Play(Script script) {
  Resource loans({nullptr, {}, {"loans", kRelayLimit}});
  Resource connections({"connections", {"one", 1}, {}});
  Resource bytes({nullptr, {"flight", kRelayLimit}, {}});
  const bool is_grpc = script.Byte() % 8 != 0;
  RelayRig rig(is_grpc, loans);
  std::string sent;
  std::string answered;
  size_t ticks = 0;
  const auto send = [&](const std::string& more) {
    sent += more;
    rig.FromPeer(more);
  };
  const auto answer = [&](const std::string& more) {
    answered += more;
    rig.FromServer(more);
  };
  send(kPreface);
  while (!script.done() && sent.size() + answered.size() < (1 << 20)) {
    const uint8_t move = script.Byte() % 32;
    if (move < 14) send(script.Frame());
    if (move == 14 || move == 15) send(script.Text());
    if (move >= 16 && move < 21) answer(script.Frame());
    if (move == 21) answer(script.Text());
    if (move == 22 || move == 23) rig.Tick(1), ++ticks;
    if (move == 24) rig.relay.Admit(1, connections, &bytes);
    if (move == 25) rig.peer.deaf = !rig.peer.deaf;
    if (move == 26) rig.server.deaf = !rig.server.deaf;
    if (move == 27) rig.peer.socket.HangUp();
    if (move == 28) rig.peer.socket = {};
    if (move == 29) rig.server.socket = {};
    if (move == 30) rig.relay.Evict(Error(Code::kUnavailable, "evicted"));
    rig.Run();
    Insist(sent.starts_with(rig.server.received));
    Insist(is_grpc || answered.starts_with(rig.peer.received));
    // Only a tick forgives a stranger's bytes, and only what is ended its calls.
    const bool rationed = is_grpc && rig.relay.is_stranger();
    Insist(!rationed || rig.server.received.size() <= (ticks + 1) * ((65 << 10) + kRelayLimit));
  }
  CheckMeter(sent, 1 + sent.size() / 61);

  // Once the peer has gone, and what it sent has been read or refused, everything comes back.
  rig.peer.socket = {};
  rig.server.deaf = false;
  rig.Run();
  for (int tick = 0; tick < 60 && rig.open; ++tick) rig.Tick(1);
  Insist(!rig.open);
  const Share all[] = {{loans, 0, kRelayLimit}, {connections, 1, 1}, {bytes, 1, kRelayLimit}};
}

}  // namespace
}  // namespace quadmul::server

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using quadmul::server::LogLevel;
  [[maybe_unused]] static const bool quiet = (StartLog(LogLevel::kWarning), true);
  quadmul::server::Play(quadmul::server::Script({reinterpret_cast<const char*>(data), size}));
  return 0;
}
