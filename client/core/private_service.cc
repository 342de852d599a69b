#include "client/core/private_service.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

#include "client/core/programs.h"

namespace quadmul::client {
namespace {

std::string MakePrivateFolder() {
  // A socket's whole path has at most 107 bytes, and the pool puts sockets of its own in here.
  constexpr size_t kLongestParent = 56;
  std::string parent = std::filesystem::absolute(TemporaryFolder());
  if (parent.size() > kLongestParent) parent = "/tmp";
  std::string folder = parent + "/quadmul-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    throw SystemError("cannot create a temporary folder in " + parent + " (set TMPDIR)");
  }
  return folder;
}

struct Pipe {
  Pipe() {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) throw SystemError("cannot create a pipe");
    read_end = File(ends[0], "a pipe to quadmul-server");
    write_end = File(ends[1], "a pipe to quadmul-server");
  }
  File read_end;
  File write_end;
};

// The environment without what mpirun or srun gave the caller, which would make the new pool take
// itself for a part of the caller's MPI job.
std::vector<std::string> EnvironmentOutsideMpi() {
  const bool in_mpi = std::getenv("PMIX_RANK") != nullptr || std::getenv("PMI_RANK") != nullptr;
  std::vector<std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    const bool of_mpi = variable.starts_with("OMPI_") || variable.starts_with("PMI");
    if (!in_mpi || !of_mpi) variables.emplace_back(variable);
  }
  return variables;
}

// The child has its own process group, so that a terminal's Ctrl-C reaches only its parent, which
// can then cancel its job in good order.
pid_t SpawnInOwnGroup(std::vector<std::string> words, const File& input, const File& output) {
  std::vector<std::string> variables = EnvironmentOutsideMpi();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDOUT_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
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
  const int failure = posix_spawn(&child, words[0].c_str(), &actions, &attributes,
                                  ArgumentVector(words).data(), ArgumentVector(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = failure;
  if (failure != 0) throw Error(Code::kInternal, SystemError("cannot run " + words[0]).what());
  return child;
}

}  // namespace

PrivateService::PrivateService(PoolSize size) : folder_(MakePrivateFolder()) {
  try {
    Spawn(size);
  } catch (...) {
    RemoveFolder();
    throw;
  }
}

PrivateService::~PrivateService() {
  lifeline_ = File();
  // A child that the caller has forked may hold the pipe open as well.
  kill(server_, SIGTERM);
  while (waitpid(server_, nullptr, 0) < 0 && errno == EINTR) {
  }
  RemoveFolder();
}

void PrivateService::Spawn(PoolSize size) {
  std::vector<std::string> words = {FindServer(), "--private", "--data",
                                    folder_,      "--listen",  address()};
  if (size.ranks != 0) words.insert(words.end(), {"--ranks", std::to_string(size.ranks)});
  if (size.threads != 0) words.insert(words.end(), {"--threads", std::to_string(size.threads)});
  Pipe input;
  Pipe output;
  server_ = SpawnInOwnGroup(std::move(words), input.read_end, output.write_end);
  lifeline_ = std::move(input.write_end);
  output_ = std::move(output.read_end);
}

std::string PrivateService::AwaitAddress(const std::stop_token& stop) const {
  std::string said;
  while (said.find("listening on ") == std::string::npos) {
    char buffer[256];
    const size_t count = output_.ReadSome(buffer, stop);
    if (count == 0) throw Error(Code::kUnavailable, "the private quadmul-server failed to start");
    said.append(buffer, count);
  }
  return address();
}

void PrivateService::RemoveFolder() const {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string PrivateService::address() const { return "unix:" + folder_ + "/socket"; }

}  // namespace quadmul::client
