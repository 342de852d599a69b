#include "common/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <sstream>
#include <system_error>

#include "common/descriptor.h"
#include "common/error.h"
#include "common/strings.h"

namespace quadmul {
namespace {

void CloseOtherDescriptors(posix_spawn_file_actions_t& actions) {
#if __GLIBC_PREREQ(2, 34)
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
#else
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", ignored)) {
    const int descriptor = std::atoi(entry.path().filename().c_str());
    if (descriptor > STDERR_FILENO) posix_spawn_file_actions_addclose(&actions, descriptor);
  }
#endif
}

}  // namespace

std::string TemporaryFolder() {
  const std::string folder = Environment("TMPDIR");
  return folder.empty() ? "/tmp" : folder;
}

std::string OwnFolder() {
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
}

std::optional<std::string> FindProgram(const std::string& name) {
  std::string folder = OwnFolder();
  std::istringstream search_path(Environment("PATH"));
  do {
    const std::filesystem::path path = std::filesystem::path(folder) / name;
    std::error_code ignored;
    if (!folder.empty() && access(path.c_str(), X_OK) == 0 && !is_directory(path, ignored)) {
      return path;
    }
  } while (std::getline(search_path, folder, ':'));
  return std::nullopt;
}

std::vector<char*> ArgumentVector(const std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> OwnEnvironment() {
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) variables.emplace_back(*entry);
  return variables;
}

pid_t StartChild(const ChildSetup& setup) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, setup.input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, setup.output, STDOUT_FILENO);
  // The parent's own standard error may be closed.
  if (setup.error != STDERR_FILENO) {
    posix_spawn_file_actions_adddup2(&actions, setup.error, STDERR_FILENO);
  }
  CloseOtherDescriptors(actions);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  pid_t child = 0;
  const int failure =
      posix_spawn(&child, setup.program.c_str(), &actions, &attributes,
                  ArgumentVector(setup.words).data(), ArgumentVector(setup.environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (failure == 0) return child;
  throw Error(Code::kInternal,
              "cannot run " + setup.words[0] + ": " + std::generic_category().message(failure));
}

int AwaitChild(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return ExitStatusOf(status);
}

std::string OutputOf(const std::vector<std::string>& words) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) {
    throw Error(Code::kInternal, "cannot make a pipe: " + std::generic_category().message(errno));
  }
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);
  const Descriptor null(open("/dev/null", O_RDWR | O_CLOEXEC));
  const pid_t child = StartChild({words[0], words, null.get(), writer.get(), null.get()});
  writer = Descriptor();
  std::string output;
  char buffer[4096];
  for (ssize_t count; (count = read(reader.get(), buffer, sizeof(buffer))) != 0;) {
    if (count < 0 && errno != EINTR) break;
    if (count > 0) output.append(buffer, count);
  }
  return AwaitChild(child) == 0 ? output : "";
}

int ExitStatusOf(int wait_status) {
  return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
}

}  // namespace quadmul
