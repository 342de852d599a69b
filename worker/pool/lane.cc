#include "worker/pool/lane.h"

#include <utility>

namespace quadmul {

Lane::Lane(Runtime& runtime, const Kernel& kernel, ServerLink& link, Residents& residents)
    : context_(runtime, kernel), link_(link), residents_(residents) {
  context_.announce = [this](const char* phase) { phase_ = phase; };
}

void Lane::Serve() {
  while (std::unique_ptr<Runner> runner = AwaitRunner()) {
    pool::v1::RankMessage message;
    *message.mutable_finished() = runner->Run([this] { return cancelled_.load(); });
    // The next run may need all the memory that this one leaves.
    runner.reset();
    run_id_ = 0;
    link_.Send(message);
  }
}

std::unique_ptr<Runner> Lane::AwaitRunner() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [this] { return closed_ || next_ != nullptr; });
  return std::move(next_);
}

void Lane::Close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  CancelLocked();
  changed_.notify_all();
}

void Lane::Start(const pool::v1::Run& run, bool alone) {
  const std::lock_guard lock(mutex_);
  cancelled_ = false;
  phase_ = "load";
  run_id_ = run.run_id();
  context_.runtime().Pause(false);
  next_ = std::make_unique<Runner>(context_, link_, residents_, run, alone);
  changed_.notify_all();
}

void Lane::Prefer(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  context_.runtime().Pause(run_id != run_id_ && !cancelled_);
}

void Lane::Cancel(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  if (run_id == run_id_) CancelLocked();
}

void Lane::CancelLocked() {
  cancelled_ = true;
  context_.runtime().Pause(false);
  link_.InterruptTransfer(run_id_);
}

v1::Progress Lane::progress() const {
  v1::Progress progress;
  progress.set_phase(phase_.load());
  progress.set_fraction(context_.runtime().progress());
  return progress;
}

}  // namespace quadmul
