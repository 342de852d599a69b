#include "client/core/private_service.h"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>
#include <vector>

#include "client/core/programs.h"
#include "common/address.h"
#include "common/process.h"

namespace quadmul::client {
namespace {

std::string MakePrivateFolder() {
  // A socket's whole path has at most 107 bytes, and the pool puts sockets of its own in here.
  constexpr size_t kLongestParent = 56;
  std::string parent = std::filesystem::absolute(TemporaryFolder());
  if (parent.size() > kLongestParent || !CanDialSocket(parent)) parent = "/tmp";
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
  std::vector<std::string> variables = OwnEnvironment();
  std::erase_if(variables, [&](const std::string& variable) {
    return in_mpi && (variable.starts_with("OMPI_") || variable.starts_with("PMI"));
  });
  return variables;
}

// `said` is all that the server printed on standard output.
Error StartFailure(const std::string& said) {
  std::string message = "the private quadmul-server failed to start";
  if (said.starts_with(kStartFaultPrefix)) {
    const std::string cause = said.substr(std::string_view(kStartFaultPrefix).size());
    message += ": " + cause.substr(0, cause.find('\n'));
  }
  return {Code::kUnavailable, message};
}

}  // namespace

PrivateService::PrivateService(PoolSize size) : owner_(getpid()), folder_(MakePrivateFolder()) {
  try {
    Spawn(size);
  } catch (...) {
    RemoveFolder();
    throw;
  }
}

PrivateService::~PrivateService() {
  if (getpid() != owner_) return;
  lifeline_ = File();
  // A child that the caller has forked may hold the pipe open as well.
  kill(server_, SIGTERM);
  AwaitChild(server_);
  RemoveFolder();
}

void PrivateService::Spawn(PoolSize size) {
  std::vector<std::string> words = {FindServer(), "--private", "--data",
                                    folder_,      "--listen",  address()};
  if (size.ranks != 0) words.insert(words.end(), {"--ranks", std::to_string(size.ranks)});
  if (size.threads != 0) words.insert(words.end(), {"--threads", std::to_string(size.threads)});
  Pipe input;
  Pipe output;
  server_ = StartChild({words[0], words, input.read_end.descriptor(), output.write_end.descriptor(),
                        STDERR_FILENO, EnvironmentOutsideMpi()});
  lifeline_ = std::move(input.write_end);
  output_ = std::move(output.read_end);
}

std::string PrivateService::AwaitAddress(const std::stop_token& stop) const {
  std::string said;
  while (!said.starts_with("listening on ")) {
    char buffer[256];
    const size_t count = output_.ReadSome(buffer, stop);
    if (count == 0) throw StartFailure(said);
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
