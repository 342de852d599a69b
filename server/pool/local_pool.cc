#include "server/pool/local_pool.h"

#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <iostream>
#include <utility>

#include "common/address.h"
#include "common/random_id.h"
#include "common/strings.h"
#include "common/text.h"
#include "server/base/ids.h"
#include "server/base/log.h"
#include "server/base/periodic.h"
#include "server/pool/keeper.h"

namespace quadmul::server {
namespace {

constexpr double kFirstPauseSeconds = 0.25;
constexpr double kLongestPauseSeconds = 30;
constexpr size_t kMaxCauseBytes = 1000;
constexpr size_t kMaxLineBytes = 4096;

// As error messages must be UTF-8, and the pool can print anything.
void AppendAscii(const std::string& line, std::string& text) {
  if (!text.empty()) text += ' ';
  for (const char c : line) text += c >= ' ' && c <= '~' ? c : '?';
  text.resize(std::min(text.size(), kMaxCauseBytes));
}

}  // namespace

LocalPool::LocalPool(const Settings& settings, uint64_t number, Pools& pools, Scheduler& scheduler)
    : settings_(settings), number_(number), pools_(pools), scheduler_(scheduler) {
  pools_.Subscribe([this](const Pools::Change& change) { OnChange(change); });
}

void LocalPool::Start(const std::string& address) {
  thread_ = std::jthread([this, address](const std::stop_token& stop) { Loop(address, stop); });
}

void LocalPool::Wait() {
  if (thread_.joinable()) thread_.join();
}

bool LocalPool::Accepts(const std::string& token) {
  const std::string digest = Sha256(token);
  const std::lock_guard lock(mutex_);
  return digest == token_sha256_;
}

void LocalPool::OnChange(const Pools::Change& change) {
  const std::lock_guard lock(mutex_);
  if (change.session.pool_id() != pool_id_) return;
  if (change.ready) was_ready_ = true;
  if (!change.ready && launch_ != nullptr) launch_->Stop(/*at_once=*/false);
}

bool LocalPool::WasReady() {
  const std::lock_guard lock(mutex_);
  return was_ready_;
}

void LocalPool::Loop(const std::string& address, const std::stop_token& stop) {
  double pause = kFirstPauseSeconds;
  bool has_told = false;
  while (true) {
    const std::string pool_id = RandomId(8);
    std::string cause;
    try {
      cause = RunPool(address, pool_id, stop);
    } catch (const std::exception& error) {
      cause = error.what();
    }
    if (stop.stop_requested()) return;
    pools_.Lose(pool_id, cause);
    if (WasReady()) {
      pause = kFirstPauseSeconds;
      continue;
    }
    // A private server's client reports the cause; a shared server's jobs wait for a remedy.
    const std::string message = "the pool cannot start: " + cause;
    if (settings_.is_private) {
      if (pools_.Ready().empty()) scheduler_.SetPoolFault(Error(Code::kAborted, message));
      // Only once, as the client may not be reading.
      if (!std::exchange(has_told, true)) {
        std::cout << Cat(kStartFaultPrefix, Printable(message), "\n") << std::flush;
      }
    } else {
      LogError(Cat(message, "; trying again in ", pause, " s"));
    }
    if (!Sleep(pause, stop)) return;
    pause = std::min(2 * pause, kLongestPauseSeconds);
  }
}

std::string LocalPool::RunPool(const std::string& address, const std::string& pool_id,
                               const std::stop_token& stop) {
  const std::string token = "qm_pool_" + RandomId(32);
  std::unique_lock lock(mutex_);
  was_ready_ = false;
  pool_id_ = pool_id;
  Launch launch(settings_, number_, {address, token, pool_id});
  token_sha256_ = Sha256(token);
  launch_ = &launch;
  lock.unlock();

  const std::stop_callback on_stop(stop, [&] { launch.Stop(/*at_once=*/true); });
  const std::string output = RelayOutput(launch, stop);
  lock.lock();
  token_sha256_.clear();
  launch_ = nullptr;
  lock.unlock();
  const int status = launch.Wait();
  if (status == 0) return output.empty() ? "it has ended" : output;
  return Cat("it exited with status ", status, output.empty() ? "" : ": ", output);
}

// Logs the pool's output until it ends, and returns its start.
std::string LocalPool::RelayOutput(const Launch& launch, const std::stop_token& stop) {
  std::string start;
  std::string line;
  const auto end_line = [&] {
    if (line.starts_with(kPoolWarningPrefix)) {
      LogWarning(line.substr(std::string_view(kPoolWarningPrefix).size()));
    } else if (line.find_first_not_of("- \r") != std::string::npos) {
      if (!WasReady()) AppendAscii(line, start);
      if (!settings_.is_private) {
        LogInfo("pool: " + line);
      } else if (WasReady() && !stop.stop_requested()) {
        LogWarning("pool: " + line);
      }
    }
    line.clear();
  };
  double waited = 0;
  while (true) {
    pollfd source{launch.output(), POLLIN, 0};
    if (poll(&source, 1, WasReady() ? -1 : 500) == 0) {
      waited += 0.5;
      if (waited < settings_.pool.start_timeout_seconds || WasReady()) continue;
      AppendAscii(Cat("the ranks did not attach within ", waited, " s"), start);
      return start;
    }
    char buffer[4096];
    const ssize_t count = read(launch.output(), buffer, sizeof(buffer));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) break;
    for (const char c : std::string_view(buffer, count)) {
      if (c != '\n') line += c;
      if (c == '\n' || line.size() == kMaxLineBytes) end_line();
    }
  }
  end_line();
  return start;
}

}  // namespace quadmul::server
