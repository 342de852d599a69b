#include "client/cli/interrupt.h"

#include <pthread.h>

#include <cerrno>

namespace quadmul::cli {

Interrupt::Interrupt() {
  // Writing to a closed pipe, or past a size limit, should fail like any other write.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  sigemptyset(&signals_);
  sigaddset(&signals_, SIGINT);
  sigaddset(&signals_, SIGTERM);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  const bool under_nohup = hangup.sa_handler == SIG_IGN;
  if (!under_nohup) sigaddset(&signals_, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  listener_ = std::thread(&Interrupt::Listen, this);
}

Interrupt::~Interrupt() {
  closing_ = true;
  pthread_kill(listener_.native_handle(), SIGINT);
  listener_.join();
}

void Interrupt::Listen() {
  int signal = 0;
  sigwait(&signals_, &signal);
  if (closing_) return;
  received_ = signal;
  source_.request_stop();
  // Programs such as timeout send one signal twice, to the process and to its group.
  constexpr timespec kNoWait{};
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  while (sigtimedwait(&signals_, nullptr, &kNoWait) > 0) {
  }
  constexpr timespec kGrace{.tv_sec = 10};
  while (sigtimedwait(&signals_, nullptr, &kGrace) < 0 && errno == EINTR) {
  }
  DieIfSignalled();
}

void Interrupt::DieIfSignalled() const {
  if (received_ == 0) return;
  std::signal(received_, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &signals_, nullptr);
  std::raise(received_);
}

}  // namespace quadmul::cli
