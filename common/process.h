// This process's surroundings, and the processes that it starts.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

namespace quadmul {

// $TMPDIR, or /tmp.
std::string TemporaryFolder();

// The folder of the running program.
std::string OwnFolder();

// The path of a program: beside the running one, or else on PATH.
std::optional<std::string> FindProgram(const std::string& name);

// `words` as exec takes them. The result points into `words`.
std::vector<char*> ArgumentVector(const std::vector<std::string>& words);

// This process's variables, each as NAME=VALUE.
std::vector<std::string> OwnEnvironment();

struct ChildSetup {
  std::string program;
  // Starts with the name that the child is to see as its own.
  std::vector<std::string> words;
  // Descriptors that become its standard input, output and error. It gets no others.
  int input;
  int output;
  int error;
  std::vector<std::string> environment = OwnEnvironment();
};

// Starts a child with no signal blocked or ignored. It has a session of its own, so that a signal
// from the terminal reaches only its parent, which can then end it in good order. Throws kInternal.
pid_t StartChild(const ChildSetup& setup);

// Waits until a child has ended, and returns its ExitStatusOf.
int AwaitChild(pid_t child);

// Runs the program at `words[0]` to its end, and returns what it printed on standard output. That
// is nothing if it failed. Throws kInternal if it cannot be started.
std::string OutputOf(const std::vector<std::string>& words);

// From a status of waitpid, the number that a shell would give: the exit code, or 128 + the signal.
int ExitStatusOf(int wait_status);

}  // namespace quadmul
