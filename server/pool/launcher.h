// The command by which each kind of MPI starts a pool on this host.
#pragma once

#include <string>
#include <vector>

namespace quadmul::server {

struct LaunchPlan {
  // Holds the pool's temporary files.
  std::string folder;
  std::string ranks;
  // The launcher. If empty, it is the one that belongs to the worker's MPI, or else mpirun on PATH.
  std::string mpirun;
  // For the launcher. They replace those of its defaults that they name.
  std::vector<std::string> options;
  // The worker's path and its arguments.
  std::vector<std::string> worker;

  // Whether the launcher is left to the server, which then keeps all ranks on this host.
  bool is_plain() const { return mpirun.empty() && options.empty(); }
  bool needs_launcher() const { return ranks != "1" || !is_plain(); }

  // The plan as a program's arguments, and back. FromWords throws kInvalidArgument.
  std::vector<std::string> ToWords() const;
  static LaunchPlan FromWords(const std::vector<std::string>& words);
};

// Runs the worker, and perhaps the launcher, to ask what they are. Throws if either cannot be run.
std::vector<std::string> LauncherCommand(const LaunchPlan& plan);

}  // namespace quadmul::server
