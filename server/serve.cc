#include "server/serve.h"

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <iostream>

#include "common/text.h"
#include "common/version.h"
#include "server/base/log.h"
#include "server/rpc/address.h"
#include "server/rpc/endpoint.h"

namespace quadmul::server {
namespace {

// The requests to stop: signals and, for a private server, the end of standard input.
class StopRequests {
 public:
  explicit StopRequests(bool is_private) : is_private_(is_private) {
    for (const int ignored : {SIGPIPE, SIGXFSZ}) std::signal(ignored, SIG_IGN);
    std::signal(SIGCHLD, SIG_DFL);
    sigset_t handled;
    sigemptyset(&handled);
    sigaddset(&handled, SIGTERM);
    // A private server's client handles the terminal's interrupt, and nohup means what it says.
    if (is_private) std::signal(SIGINT, SIG_IGN);
    if (!is_private) sigaddset(&handled, SIGINT);
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaddset(&handled, SIGHUP);
    sigprocmask(SIG_BLOCK, &handled, nullptr);
    signals_ = Descriptor(signalfd(-1, &handled, SFD_CLOEXEC));
    if (!signals_) ThrowSystemError("watch for signals");
  }

  // Returns whether one came within the time. A negative time is no limit.
  bool Await(int milliseconds) const {
    pollfd sources[] = {{signals_.get(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    if (poll(sources, is_private_ ? 2 : 1, milliseconds) <= 0) return false;
    signalfd_siginfo buffer{};
    if (sources[0].revents != 0) return read(signals_.get(), &buffer, sizeof(buffer)) > 0;
    return read(STDIN_FILENO, &buffer, sizeof(buffer)) <= 0;
  }

 private:
  const bool is_private_;
  Descriptor signals_;
};

// Removes a private server's data folder, unless it held anything before.
class ThrowAwayFolder {
 public:
  explicit ThrowAwayFolder(const Settings& settings) {
    namespace fs = std::filesystem;
    const fs::path data = settings.data;
    if (settings.is_private &&
        (!fs::exists(data) || (fs::is_directory(data) && fs::is_empty(data)))) {
      path_ = data;
    }
  }
  ~ThrowAwayFolder() {
    std::error_code error;
    if (!path_.empty()) std::filesystem::remove_all(path_, error);
  }

 private:
  std::string path_;
};

void PrepareProcess(const Settings& settings) {
  // Each stream takes a socket and a file, and a connection over TCP two sockets more.
  const auto is_tcp = [](const std::string& address) { return SocketPath(address).empty(); };
  const rlim_t wanted = std::ranges::any_of(settings.listen, is_tcp) ? 262144 : 65536;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = std::max(files.rlim_cur, std::min(files.rlim_max, wanted));
  setrlimit(RLIMIT_NOFILE, &files);
  // Reuse panels' buffers instead of mapping new ones, and keep few heaps for the many threads.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  mallopt(M_ARENA_MAX, 4);
}

// Tells systemd the service's state, if it asks for that.
void NotifyManager(std::string_view state) {
  const char* path = std::getenv("NOTIFY_SOCKET");
  if (path == nullptr) return;
  sockaddr_un address{AF_UNIX, {}};
  const size_t size = std::string_view(path).copy(address.sun_path, kMaxSocketPathBytes);
  if (path[0] == '@') address.sun_path[0] = '\0';
  const Descriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  sendto(sender.get(), state.data(), state.size(), 0, reinterpret_cast<sockaddr*>(&address),
         offsetof(sockaddr_un, sun_path) + size);
}

void AwaitIdle(Service& service, const StopRequests& stop) {
  const auto limit = std::chrono::duration<double>(service.settings.drain_seconds);
  const auto start = std::chrono::steady_clock::now();
  while (!service.Idle()) {
    if (stop.Await(10) || std::chrono::steady_clock::now() - start > limit) {
      return LogWarning("stopping with work in progress; a running job will run again");
    }
  }
}

}  // namespace

void Serve(const Settings& settings) {
  const StopRequests stop(settings.is_private);
  StartLog(settings.log_level == "info" ? LogLevel::kInfo : LogLevel::kWarning);
  PrepareProcess(settings);
  const ThrowAwayFolder folder(settings);
  Env env(/*durable=*/!settings.is_private);
  Service service(env, settings);
  Endpoint endpoint(service);

  LogInfo(Cat("quadmul ", kVersion, " serves ", service.store.folder()));
  if (settings.insecure) LogWarning("insecure: anyone who can connect is the user 'local'");
  if (const std::string address = endpoint.metrics_address(); !address.empty()) {
    LogInfo("metrics on " + address);
  }
  for (const std::string& address : endpoint.addresses()) {
    std::cout << "listening on " << address << '\n';
  }
  std::cout.flush();
  endpoint.StartPool();
  NotifyManager("READY=1");

  while (!stop.Await(-1)) {
  }
  NotifyManager("STOPPING=1");
  endpoint.Drain();
  LogInfo("draining");
  if (!settings.is_private) AwaitIdle(service, stop);
}

}  // namespace quadmul::server
