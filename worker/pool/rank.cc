#include "worker/pool/rank.h"

#include <malloc.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <deque>
#include <iostream>
#include <mutex>
#include <thread>

#include "worker/pool/runner.h"

namespace quadmul {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kHeartbeatPeriod(1000);
constexpr milliseconds kProgressPeriod(100);
// Freed memory is kept this long for the next job.
constexpr milliseconds kTrimDelay(20'000);
// After the server has gone, other ranks may have too, and then nothing here can end in order.
constexpr milliseconds kExitGrace(2000);

class Rank {
 public:
  Rank(Context& context, ServerLink& link)
      : context_(context), link_(link), runner_(context, link) {
    context.announce = [this](const char* phase) { phase_ = phase; };
  }

  int Serve() {
    const std::jthread listener([this] { Listen(); });
    const std::jthread reporter([this] { Report(); });
    while (const auto command = NextCommand()) {
      if (command->has_forget()) runner_.Forget(command->forget());
      if (command->has_run()) Run(command->run());
    }
    Change([&] { served_ = true; });
    return status_;
  }

 private:
  template <typename Action>
  void Change(const Action& action) {
    const std::lock_guard lock(mutex_);
    action();
    changed_.notify_all();
  }

  std::optional<pool::v1::Command> NextCommand() {
    std::unique_lock lock(mutex_);
    const auto ready = [this] { return hung_up_ || !commands_.empty(); };
    if (!changed_.wait_for(lock, kTrimDelay, ready)) {
      context_.runtime().arena().Trim();
      malloc_trim(0);
      changed_.wait(lock, ready);
    }
    if (hung_up_) return std::nullopt;
    pool::v1::Command command = std::move(commands_.front());
    commands_.pop_front();
    return command;
  }

  void Run(const pool::v1::Run& run) {
    phase_ = "load";
    Change([&] { running_ = run.run_id(); });
    pool::v1::RankMessage message;
    *message.mutable_finished() =
        runner_.Run(run, [this, id = run.run_id()] { return cancelled_ >= id; });
    Change([&] { running_ = 0; });
    link_.Send(message);
  }

  void Cancel(uint64_t run_id) {
    const std::lock_guard lock(mutex_);
    cancelled_ = std::max(cancelled_.load(), run_id);
    if (running_ != 0 && running_ <= run_id) link_.InterruptTransfer();
  }

  void Listen() {
    try {
      for (pool::v1::Command command; link_.Receive(command);) {
        if (command.has_cancel()) {
          Cancel(command.cancel());
        } else {
          Change([&] { commands_.push_back(command); });
        }
      }
    } catch (const Error& error) {
      std::cerr << "quadmul-worker: " << error.what() << "\n";
      status_ = 1;
    }
    Cancel(UINT64_MAX);
    Change([&] { hung_up_ = true; });
    std::thread([] {
      std::this_thread::sleep_for(kExitGrace);
      std::_Exit(1);
    }).detach();
  }

  // Sends heartbeats, and on rank 0 progress.
  void Report() {
    const Runtime& runtime = context_.runtime();
    auto next_heartbeat = std::chrono::steady_clock::now();
    std::unique_lock lock(mutex_);
    while (!served_) {
      const uint64_t run_id = runtime.rank() == 0 ? running_ : 0;
      if (run_id == 0) {
        changed_.wait_until(lock, next_heartbeat);
      } else if (changed_.wait_for(lock, kProgressPeriod, [&] { return running_ != run_id; })) {
        continue;
      }
      lock.unlock();
      pool::v1::RankMessage message;
      if (run_id != 0) {
        message.mutable_update()->set_run_id(run_id);
        message.mutable_update()->mutable_progress()->set_phase(phase_.load());
        message.mutable_update()->mutable_progress()->set_fraction(runtime.progress());
        link_.Send(message);
      }
      if (std::chrono::steady_clock::now() >= next_heartbeat) {
        message.mutable_heartbeat()->set_activity(runtime.activity());
        link_.Send(message);
        next_heartbeat = std::chrono::steady_clock::now() + kHeartbeatPeriod;
      }
      lock.lock();
    }
  }

  Context& context_;
  ServerLink& link_;
  Runner runner_;
  std::atomic<const char*> phase_ = "";
  std::atomic<uint64_t> cancelled_ = 0;  // This run, and all before it.
  std::atomic<int> status_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<pool::v1::Command> commands_;
  uint64_t running_ = 0;
  bool hung_up_ = false;
  bool served_ = false;
};

}  // namespace

int ServeCommands(Context& context, ServerLink& link) { return Rank(context, link).Serve(); }

}  // namespace quadmul
