#include "server/pool/launcher.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "common/error.h"
#include "common/process.h"

namespace quadmul::server {
namespace {

using Words = std::vector<std::string>;

struct Launcher {
  std::string path;
  // What it, or its library, calls itself.
  std::string description;
};

std::string ProgramPath(const std::string& name, const char* advice) {
  if (name.find('/') != std::string::npos) return name;
  if (const auto found = FindProgram(name)) return *found;
  throw Error(Code::kFailedPrecondition, "there is no " + name + " on PATH; " + advice);
}

Launcher FindLauncher(const LaunchPlan& plan) {
  if (plan.mpirun.empty()) {
    std::istringstream lines(OutputOf({ProgramPath(plan.worker[0], "check pool.worker"), "--mpi"}));
    Launcher own;
    std::getline(std::getline(lines, own.description), own.path);
    // A worker in a container may name a path that is not on the host.
    if (access(own.path.c_str(), X_OK) == 0) return own;
  }
  const std::string path = ProgramPath(plan.mpirun.empty() ? "mpirun" : plan.mpirun,
                                       "name the launcher of the worker's MPI in pool.mpirun");
  return {path, OutputOf({path, "--version"})};
}

// The first number of an Open MPI's version, and 0 for any other MPI.
int OpenMpiRelease(const std::string& description) {
  const size_t name = std::min(description.find("Open MPI"), description.find("OpenRTE"));
  const size_t number = description.find_first_of("0123456789", name);
  return number == std::string::npos ? 0 : std::atoi(description.c_str() + number);
}

// All ranks are on this host, also inside a batch job, so nothing needs a network or ssh. Each
// option is a list of words, whose last is its value and whose last but one is its name.
std::vector<Words> DefaultOptions(const std::string& description, const std::string& folder) {
  const int release = OpenMpiRelease(description);
  if (release >= 5) {
    return {{"--bind-to", "none"},
            {"--mca", "pml", "ob1"},
            {"--mca", "btl", "self,sm"},
            {"--mca", "btl_sm_backing_directory", folder},
            {"--prtemca", "plm", "ssh"},
            {"--prtemca", "ras", "^slurm,gridengine,lsf,pbs"},
            {"--prtemca", "prte_tmpdir_base", folder}};
  }
  if (release != 0) {
    return {{"--bind-to", "none"},
            {"--mca", "pml", "ob1"},
            {"--mca", "btl", "self,vader"},
            {"--mca", "btl_vader_backing_directory", folder},
            {"--mca", "plm", "isolated"},
            {"--mca", "ras", "^slurm,gridengine,lsf,tm"},
            {"--mca", "orte_tmpdir_base", folder}};
  }
  if (description.starts_with("MPICH") || description.starts_with("HYDRA")) {
    return {{"-bind-to", "none"},
            {"-launcher", "fork"},
            {"-rmk", "user"},
            {"-hosts", "localhost"},
            {"-localhost", "localhost"}};
  }
  return {};
}

}  // namespace

Words LaunchPlan::ToWords() const {
  Words words = {folder, ranks, mpirun, std::to_string(options.size())};
  words.insert(words.end(), options.begin(), options.end());
  words.insert(words.end(), worker.begin(), worker.end());
  return words;
}

LaunchPlan LaunchPlan::FromWords(const Words& words) {
  constexpr size_t kFixed = 4;
  const size_t count = words.size() > kFixed ? std::strtoul(words[3].c_str(), nullptr, 10) : 0;
  if (words.size() <= kFixed || count >= words.size() - kFixed) {
    throw Error(Code::kInvalidArgument, "only the server itself can start a pool's keeper");
  }
  const auto options = words.begin() + kFixed;
  return {words[0], words[1], words[2], {options, options + count}, {options + count, words.end()}};
}

Words LauncherCommand(const LaunchPlan& plan) {
  if (!plan.needs_launcher()) {
    Words words = plan.worker;
    words[0] = ProgramPath(words[0], "check pool.worker");
    words.emplace_back("--alone");
    return words;
  }
  const Launcher launcher = FindLauncher(plan);
  Words words = {launcher.path};
  const auto add = [&](const Words& more) { words.insert(words.end(), more.begin(), more.end()); };
  if (OpenMpiRelease(launcher.description) != 0) add({"--allow-run-as-root", "--oversubscribe"});
  for (const Words& option : DefaultOptions(launcher.description, plan.folder)) {
    if (std::ranges::count(plan.options, option[option.size() - 2]) == 0) add(option);
  }
  add({"-n", plan.ranks});
  add(plan.options);
  add(plan.worker);
  return words;
}

}  // namespace quadmul::server
