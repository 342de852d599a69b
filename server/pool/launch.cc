#include "server/pool/launch.h"

#include <sys/socket.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <utility>
#include <vector>

#include "common/address.h"
#include "common/error.h"
#include "common/process.h"
#include "common/resources.h"
#include "common/text.h"
#include "server/base/env.h"
#include "server/pool/keeper.h"

namespace quadmul::server {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

constexpr char kFolderPrefix[] = "quadmul-pool-";

std::string FindWorker(const PoolSettings& pool) {
  if (!pool.worker.empty()) return pool.worker;
  if (const auto found = FindProgram("quadmul-worker")) return *found;
  throw Error(Code::kFailedPrecondition,
              "there is no quadmul-worker in " + OwnFolder() + " or on PATH");
}

LaunchPlan PlanLaunch(const Settings& settings, const Launch::Contact& contact,
                      const std::string& folder) {
  const PoolSettings& pool = settings.pool;
  const int ranks = static_cast<int>(pool.ranks);
  const int on_host = ranks * static_cast<int>(pool.count);
  const uint64_t threads =
      pool.threads != 0 ? pool.threads : CoresWithinQuota(AllowedCores() / on_host, on_host);
  LaunchPlan plan{folder, Cat(ranks), pool.mpirun, pool.mpirun_options, {FindWorker(pool)}};
  const auto add = [&](const char* flag, const auto& value) {
    plan.worker.insert(plan.worker.end(), {flag, Cat(value)});
  };
  add("--server", "unix:" + folder + "/socket");
  add("--pool-id", contact.pool_id);
  add("--token-file", folder + "/token");
  add("--ranks", ranks);
  add("--threads", threads);
  add("--log-level", settings.log_level);
  if (pool.memory_bytes != 0) add("--memory", pool.memory_bytes);
  // A rank knows only of its own pool's ranks.
  if (pool.memory_bytes == 0 && pool.count > 1) add("--memory", MatrixBytesForEachOf(on_host));
  if (pool.cache_bytes != 0) add("--cache", pool.cache_bytes);
  return plan;
}

// Open MPI keeps sockets below the folder, whose paths must be short, and passes its name through
// lists and URIs without quoting it.
bool SuitsMpi(const std::string& parent) {
  constexpr size_t kLongestParent = 40;
  return parent.starts_with('/') && parent.size() <= kLongestParent &&
         std::ranges::all_of(parent, [](unsigned char c) {
           return std::isalnum(c) != 0 || c == '/' || c == '.' || c == '_' || c == '-';
         });
}

std::pair<Descriptor, Descriptor> SocketPair() {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
    ThrowSystemError("make a socket for the pool");
  }
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

}  // namespace

Launch::Launch(const Settings& settings, uint64_t number, const Contact& contact)
    : link_(settings.data + "/pool.tmp" + (number == 1 ? "" : Cat(".", number))) {
  RemoveFolder();
  MakeFolder(settings.pool.ranks);
  try {
    if (!(std::ofstream(folder_ + "/token") << contact.token << std::endl)) {
      ThrowSystemError("write the pool's token in " + folder_);
    }
    // The address may lead through /proc, which is closed to a pool in a user namespace.
    fs::create_symlink(fs::canonical(SocketPath(contact.address)), folder_ + "/socket");
    Words words = PlanLaunch(settings, contact, folder_).ToWords();
    words.insert(words.begin(), {"quadmul-server", kKeeperCommand});
    Descriptor input;
    Descriptor output;
    std::tie(input, lifeline_) = SocketPair();
    std::tie(output_, output) = SocketPair();
    keeper_ = StartChild({"/proc/self/exe", words, input.get(), output.get(), output.get()});
  } catch (...) {
    RemoveFolder();
    throw;
  }
}

void Launch::MakeFolder(uint64_t ranks) {
  // Open MPI maps files of this folder as shared memory, up to 16 MiB for each rank and for the
  // launcher. A rank that finds no room behind such a file dies of SIGBUS.
  const uint64_t needed = (ranks + 1) * (uint64_t{16} << 20);
  std::string faults;
  for (const std::string& parent : Words{"/dev/shm", TemporaryFolder(), "/tmp"}) {
    if (!SuitsMpi(parent) || faults.find("; " + parent + " ") != std::string::npos) continue;
    std::error_code error;
    const fs::space_info space = fs::space(parent, error);
    folder_ = parent + "/" + kFolderPrefix + "XXXXXX";
    // Some file systems tell no size at all.
    if (!error && space.capacity != 0 && space.available < needed) {
      faults += Cat("; ", parent, " has only ", FormatBytes(space.available), " free");
    } else if (mkdtemp(folder_.data()) == nullptr) {
      faults += Cat("; ", parent, " cannot be used (", std::generic_category().message(errno), ")");
    } else {
      fs::create_symlink(folder_, link_, error);
      return;
    }
  }
  throw Error(Code::kResourceExhausted,
              Cat("the ranks need ", FormatBytes(needed), " for their shared memory", faults,
                  "; set TMPDIR to a folder with room and a short, plain name"));
}

void Launch::RemoveFolder() const {
  std::error_code error;
  const fs::path folder = folder_.empty() ? fs::read_symlink(link_, error) : fs::path(folder_);
  if (folder.filename().string().starts_with(kFolderPrefix)) fs::remove_all(folder, error);
  fs::remove(link_, error);
}

void Launch::Stop(bool at_once) const {
  if (!at_once) send(lifeline_.get(), ".", 1, MSG_NOSIGNAL);
  shutdown(lifeline_.get(), SHUT_WR);
}

int Launch::Wait() {
  if (keeper_ == 0) return 0;
  Stop(/*at_once=*/true);
  const int status = AwaitChild(std::exchange(keeper_, 0));
  RemoveFolder();
  return status;
}

}  // namespace quadmul::server
