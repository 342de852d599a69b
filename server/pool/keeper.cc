#include "server/pool/keeper.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "common/descriptor.h"
#include "common/process.h"
#include "server/pool/own_network.h"

namespace quadmul::server {
namespace {

constexpr int kLastWordsMilliseconds = 100;

std::vector<pid_t> OwnChildren() {
  std::vector<pid_t> children;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", error)) {
    const pid_t pid = std::atoi(entry.path().filename().c_str());
    std::string line;
    if (pid <= 0 || !std::getline(std::ifstream(entry.path() / "stat"), line)) continue;
    // The line is "PID (NAME) STATE PARENT ...", and the name may hold anything.
    std::istringstream fields(line.substr(line.rfind(')') + 1));
    char state = 0;
    pid_t parent = 0;
    if (fields >> state >> parent && parent == getpid()) children.push_back(pid);
  }
  return children;
}

// The children of a killed process become ours, as this process is a subreaper.
void EndDescendants() {
  for (auto children = OwnChildren(); !children.empty(); children = OwnChildren()) {
    for (const pid_t child : children) kill(child, SIGKILL);
    for (const pid_t child : children) waitpid(child, nullptr, 0);
  }
}

// A launcher of the administrator's own may need the network, to reach other hosts.
void HideLauncherPorts(const LaunchPlan& plan) {
  if (!plan.needs_launcher() || !plan.is_plain()) return;
  if (const auto fault = EnterOwnNetwork()) {
    std::fprintf(stderr,
                 "%sMPI's launcher opens ports that other hosts can reach, as it cannot have a "
                 "network namespace here (%s); a pool of one rank opens none\n",
                 kPoolWarningPrefix, fault->c_str());
  }
}

[[noreturn]] void BecomeLauncher(const LaunchPlan& plan) {
  HideLauncherPorts(plan);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  // Not in the server, as the programs that this asks may hang, and must then be ended like a pool.
  try {
    const std::vector<std::string> command = LauncherCommand(plan);
    execv(command[0].c_str(), ArgumentVector(command).data());
    std::fprintf(stderr, "cannot run %s: %s\n", command[0].c_str(), std::strerror(errno));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
  }
  _exit(127);
}

int AwaitLauncher(pid_t launcher, const Descriptor& signals) {
  pollfd sources[] = {{signals.get(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
  while (true) {
    if (poll(sources, 2, -1) < 0) continue;
    if (sources[1].revents != 0) {
      char byte = 0;
      if (read(STDIN_FILENO, &byte, 1) == 1) poll(sources, 1, kLastWordsMilliseconds);
      return 0;
    }
    signalfd_siginfo signal{};
    if (read(signals.get(), &signal, sizeof(signal)) < 0 || signal.ssi_signo != SIGCHLD) return 0;
    int status = 0;
    if (waitpid(launcher, &status, WNOHANG) == launcher) return ExitStatusOf(status);
  }
}

}  // namespace

int KeepPool(const LaunchPlan& plan) {
  prctl(PR_SET_NAME, "quadmul-keeper");
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  sigset_t handled;
  sigemptyset(&handled);
  for (const int signal : {SIGCHLD, SIGTERM, SIGINT, SIGHUP}) sigaddset(&handled, signal);
  sigprocmask(SIG_BLOCK, &handled, nullptr);
  const Descriptor signals(signalfd(-1, &handled, SFD_CLOEXEC));

  const pid_t launcher = signals ? fork() : -1;
  if (launcher == 0) BecomeLauncher(plan);
  if (launcher < 0) std::perror("cannot start the pool");
  const int status = launcher < 0 ? 1 : AwaitLauncher(launcher, signals);
  EndDescendants();
  std::error_code error;
  std::filesystem::remove_all(plan.folder, error);
  return status;
}

}  // namespace quadmul::server
