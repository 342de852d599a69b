#include "server/base/periodic.h"

#include <chrono>
#include <string>

#include "server/base/log.h"

namespace quadmul::server {

bool Attempt(const char* what, const std::function<void()>& action) noexcept {
  try {
    action();
    return true;
  } catch (const std::exception& error) {
    LogError(std::string("cannot ") + what + ": " + error.what());
    return false;
  }
}

bool Sleep(double seconds, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds),
                                         [] { return false; });
  return !stop.stop_requested();
}

std::jthread Periodically(double seconds, const char* what, std::function<void()> action) {
  return std::jthread([seconds, what, action = std::move(action)](const std::stop_token& stop) {
    while (Sleep(seconds, stop)) Attempt(what, action);
  });
}

}  // namespace quadmul::server
