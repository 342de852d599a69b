#pragma once

#include <atomic>
#include <csignal>
#include <stop_token>
#include <thread>

namespace quadmul::cli {

// Turns SIGINT, SIGTERM and SIGHUP into a stop request, so that the command can cancel its job and
// tidy up. A second signal, or a command that does not stop soon, ends the process at once.
class Interrupt {
 public:
  // Must precede all other threads, which inherit its signal mask.
  Interrupt();
  Interrupt(const Interrupt&) = delete;
  Interrupt& operator=(const Interrupt&) = delete;
  ~Interrupt();

  std::stop_token token() const { return source_.get_token(); }

  // If a signal came, dies of it, which tells a calling shell script to stop too.
  void DieIfSignalled() const;

 private:
  void Listen();

  sigset_t signals_;
  std::stop_source source_;
  std::atomic<int> received_ = 0;
  std::atomic<bool> closing_ = false;
  std::thread listener_;
};

}  // namespace quadmul::cli
