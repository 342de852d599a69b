#include "server/rpc/relay.h"

#include <algorithm>
#include <utility>

#include "common/text.h"
#include "proto/panel.h"
#include "server/base/log.h"

namespace quadmul::server {
namespace {

// What a stranger may have the server hold. A first call's headers need far less, and the rest of
// that call waits here until they are judged.
constexpr uint64_t kStrangerBytes = 64 << 10;
// With a loan, a stranger may have so many calls open, as some clients send the headers of all
// their health checks before any of the requests.
constexpr uint64_t kMostStrangerCalls = 256;
// A stranger is read in small pieces, as each few bytes can open another stream.
constexpr size_t kStrangerPieceBytes = 64;
constexpr std::chrono::milliseconds kStrangerPatience(1000);
// Closing a socket with unread bytes resets it, and the peer could lose our last words.
constexpr std::chrono::seconds kLingerTime(5);
// A client that finds a refusal and the connection's end together may report only the end.
constexpr std::chrono::seconds kFarewellTime(1);
constexpr size_t kRelayBufferBytes = 128 << 10;
// After so many buffers, other connections come first.
constexpr int kBuffersAtOnce = 8;

// Returns whether nothing is left.
bool FlushTo(StreamSocket& socket, std::string& pending) {
  pending.erase(0, socket.Write(pending));
  if (pending.empty()) pending.shrink_to_fit();
  return pending.empty();
}

}  // namespace

Relay::Relay(Setup setup)
    : peer_(setup.peer),
      local_(setup.local),
      connect_(std::move(setup.connect)),
      watch_(std::move(setup.watch)),
      now_(std::move(setup.now)),
      outer_(std::move(setup.socket)),
      loan_(setup.loans, 0) {
  if (setup.is_grpc) meter_.emplace();
}

bool Relay::Pump() {
  const std::lock_guard lock(mutex_);
  char buffer[kRelayBufferBytes];
  try {
    if (phase_ == Phase::kHandshake) {
      if (!outer_.Handshake()) return true;
      inner_ = StreamSocket(connect_(*this));
      watch_(inner_.fd());
      phase_ = Phase::kOpen;
    }
    for (int round = 1; phase_ == Phase::kOpen; ++round) {
      // A peer that does not take its answers may ask for no more.
      if (!FlushTo(outer_, for_outer_)) break;
      const bool received = PassIn(buffer);
      const bool sent = PassOut(buffer);
      if (outer_.ended()) PassEndIn();
      if (inner_.ended() && !sent) StartClosing();
      if (!received && !sent) break;
      if (round < kBuffersAtOnce) continue;
      watch_(outer_.fd());
      break;
    }
  } catch (const std::exception& fault) {
    if (phase_ == Phase::kHandshake) {
      LogInfo(Cat("peer=", peer_.Text(), " connection failed: ", fault.what()));
      return Finish();
    }
    const auto* error = dynamic_cast<const Error*>(&fault);
    Refuse(error != nullptr ? *error : Error(Code::kInternal, fault.what()));
  }
  if (phase_ == Phase::kClosing && FlushTo(outer_, for_outer_)) {
    if (now_() >= hang_up_time_ || outer_.ended()) outer_.HangUp();
    outer_.Read(buffer);
    if (outer_.ended()) return Finish();
  }
  return outer_.ended() && outer_.IsBroken() ? Finish() : true;
}

// The peer has closed its half, and may still read. gRPC would drop its calls at such an end, so
// it learns of it only when they are over.
void Relay::PassEndIn() {
  if (!last_answer_time_) {
    last_answer_time_ = now_() + kLingerTime;
    // A peer that has gone altogether answers this with a reset.
    if (meter_ && meter_->open_streams() != 0) for_outer_ += meter_->Probe();
    FlushTo(outer_, for_outer_);
  }
  if (for_inner_.empty() && (!meter_ || meter_->open_streams() == 0)) inner_.HangUp();
}

bool Relay::IsHeldUp() {
  const uint64_t calls = std::clamp<uint64_t>(meter_->open_streams(), 1, kMostStrangerCalls);
  loan_.TryResize((calls - 1) * StreamMeter::kStreamCost);
  const bool held_up = meter_->spent() >= kStrangerBytes + loan_.amount();
  held_up_ = held_up_ || held_up;
  return held_up;
}

bool Relay::PassIn(std::span<char> buffer) {
  if (!FlushTo(inner_, for_inner_)) return false;
  const bool rationed = meter_ && stranger_;
  size_t size = 0;
  while (size < buffer.size() && !(rationed && IsHeldUp())) {
    const size_t room = buffer.size() - size;
    const size_t more =
        outer_.Read(buffer.subspan(size, rationed ? std::min(room, kStrangerPieceBytes) : room));
    if (meter_) meter_->Received({&buffer[size], more});
    size += more;
    if (more == 0 || !rationed) break;
  }
  const std::string_view bytes(buffer.data(), size);
  CheckLimits();
  for_inner_ = bytes.substr(inner_.Write(bytes));
  return !bytes.empty();
}

bool Relay::PassOut(std::span<char> buffer) {
  const std::string_view bytes(buffer.data(), inner_.Read(buffer));
  if (meter_) meter_->Sent(bytes);
  for_outer_ = bytes.substr(outer_.Write(bytes));
  return !bytes.empty();
}

void Relay::CheckLimits() {
  if (!meter_) return;
  if (meter_->longest_message() > kMaxMessageBytes) {
    throw Error(Code::kResourceExhausted,
                Cat("a message of ", FormatBytes(meter_->longest_message()),
                    " is over the limit of ", FormatBytes(kMaxMessageBytes)));
  }
  // A few short calls count for nothing, so that a user at the limit can still cancel and delete.
  const uint64_t held = meter_->partial_bytes() + StreamMeter::kStreamCost * meter_->open_streams();
  if (bytes_) bytes_->Resize(held - std::min(held, kStrangerBytes));
}

bool Relay::Tick() {
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = now_();
  if (phase_ == Phase::kOpen && last_answer_time_ && now >= *last_answer_time_) StartClosing();
  if (phase_ == Phase::kOpen && meter_ && stranger_) {
    meter_->Settle();
    if (!IsHeldUp()) {
      deadline_.reset();
      if (std::exchange(held_up_, false)) watch_(outer_.fd());
    } else if (!deadline_) {
      deadline_ = now + kStrangerPatience;
    } else if (now >= *deadline_) {
      // Clients try again after this code, and a busy server may only have been slow to admit them.
      Refuse(Error(Code::kUnavailable, Cat("the limit of ", FormatBytes(kStrangerBytes),
                                           " for a caller without a token is reached")));
    }
  }
  if (phase_ != Phase::kClosing) return phase_ != Phase::kOver;
  // This drops the next piece of what the peer has sent.
  watch_(outer_.fd());
  return now < *deadline_ || Finish();
}

void Relay::Admit(int64_t user, Resource& connections, Resource* bytes) {
  const std::lock_guard lock(mutex_);
  if (!stranger_ || phase_ != Phase::kOpen) return;
  place_.emplace(connections, user, 1);
  if (bytes != nullptr) bytes_.emplace(*bytes, user, 0, Share::Overdraft::kYes);
  stranger_ = false;
  loan_.Resize(0);
  watch_(outer_.fd());
}

void Relay::Evict(const Error& reason) {
  const std::lock_guard lock(mutex_);
  if (phase_ == Phase::kHandshake || phase_ == Phase::kOpen) Refuse(reason);
  FlushTo(outer_, for_outer_);
  Finish();
}

void Relay::Refuse(const Error& reason) {
  LogInfo(Cat("peer=", peer_.Text(), " connection refused: ", reason.what()));
  if (meter_) {
    // The farewell must follow a whole frame, and gRPC's first.
    std::string rest(inner_.ended() ? 0 : 2 * kRelayBufferBytes, '\0');
    rest.resize(inner_.Read(rest));
    meter_->Sent(rest);
    for_outer_ += rest + meter_->Farewell(reason);
    hang_up_time_ = now_() + kFarewellTime;
  }
  StartClosing();
}

void Relay::StartClosing() {
  phase_ = Phase::kClosing;
  deadline_ = now_() + kLingerTime;
  inner_ = {};
  bytes_.reset();
  loan_.Resize(0);
}

bool Relay::Finish() {
  StartClosing();
  phase_ = Phase::kOver;
  outer_ = {};
  place_.reset();
  return false;
}

}  // namespace quadmul::server
