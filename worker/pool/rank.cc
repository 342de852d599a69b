#include "worker/pool/rank.h"

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <deque>
#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

#include "worker/pool/lane.h"

namespace quadmul {
namespace {

using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;

constexpr milliseconds kHeartbeatPeriod(1000);
constexpr milliseconds kProgressPeriod(100);
// Freed memory is kept this long for the next job.
constexpr milliseconds kTrimDelay(20'000);
// After the server has gone, other ranks may have too, and then nothing here can end in order.
constexpr milliseconds kExitGrace(2000);

class Rank {
 public:
  Rank(const MpiWorld& world, Runtime& runtime, const Kernel& kernel, ServerLink& link)
      : world_(world),
        runtime_(runtime),
        kernel_(kernel),
        link_(link),
        first_(runtime, kernel, link, residents_) {}

  int Serve() {
    const std::jthread listener([this] { Listen(); });
    const std::jthread reporter([this](const std::stop_token& stop) { Report(stop); });
    first_.Serve();
    return status_;
  }

 private:
  // It is made when runs first overlap.
  struct FurtherLane {
    FurtherLane(Rank& rank, int number)
        : transport(rank.world_.open_lane(number)),
          runtime(*transport, rank.runtime_),
          lane(runtime, rank.kernel_, rank.link_, rank.residents_),
          thread([this] { lane.Serve(); }) {}

    const std::unique_ptr<Transport> transport;
    Runtime runtime;
    Lane lane;
    std::jthread thread;
  };

  void Listen() {
    try {
      for (pool::v1::Command command; link_.Receive(command);) Obey(command);
    } catch (const std::exception& error) {
      std::cerr << "quadmul-worker: " << error.what() << "\n";
      status_ = 1;
    }
    std::thread([] {
      std::this_thread::sleep_for(kExitGrace);
      std::_Exit(1);
    }).detach();
    for (Lane* lane : lanes_) lane->Close();
  }

  void Obey(const pool::v1::Command& command) {
    for (const std::string& id : command.forget().matrix_ids()) residents_.Forget(id);
    for (const std::string& id : command.stored().matrix_ids()) residents_.NoteStored(id);
    const std::lock_guard lock(mutex_);
    if (command.has_cancel()) {
      for (Lane* lane : lanes_) lane->Cancel(command.cancel());
    }
    if (!command.has_run() && !command.has_resume()) return;
    preferred_ = command.has_run() ? command.run().run_id() : command.resume();
    for (Lane* lane : lanes_) lane->Prefer(preferred_);
    if (command.has_run()) {
      while (lanes_.size() <= command.run().lane()) {
        lanes_.push_back(&further_.emplace_back(*this, static_cast<int>(lanes_.size())).lane);
      }
      lanes_[command.run().lane()]->Start(command.run(), /*alone=*/!busy());
    }
    trim_time_ = Clock::now() + kTrimDelay;
    changed_.notify_all();
  }

  bool busy() const { return std::ranges::any_of(lanes_, &Lane::run_id); }

  // Sends heartbeats, and on rank 0 progress. Gives memory back once the rank has been idle.
  void Report(const std::stop_token& stop) {
    auto next_heartbeat = Clock::now();
    std::unique_lock lock(mutex_);
    while (!stop.stop_requested()) {
      const uint64_t run_id = preferred_;
      const bool reports = runtime_.rank() == 0 && busy();
      const auto wake =
          reports ? std::min(next_heartbeat, Clock::now() + kProgressPeriod) : next_heartbeat;
      changed_.wait_until(lock, stop, wake, [&] { return preferred_ != run_id; });

      std::vector<pool::v1::RankMessage> messages;
      uint64_t activity = 0;
      for (const Lane* lane : lanes_) {
        activity += lane->activity();
        if (!reports || run_id != preferred_ || run_id != lane->run_id()) continue;
        pool::v1::Update& update = *messages.emplace_back().mutable_update();
        update.set_run_id(run_id);
        *update.mutable_progress() = lane->progress();
      }
      if (Clock::now() >= next_heartbeat) {
        messages.emplace_back().mutable_heartbeat()->set_activity(activity);
        next_heartbeat = Clock::now() + kHeartbeatPeriod;
      }
      if (busy()) trim_time_ = Clock::now() + kTrimDelay;
      const bool trims = Clock::now() >= trim_time_;
      if (trims) trim_time_ = Clock::time_point::max();

      lock.unlock();
      for (const pool::v1::RankMessage& message : messages) link_.Send(message);
      if (trims) {
        runtime_.arena().Trim();
        malloc_trim(0);
      }
      lock.lock();
    }
  }

  const MpiWorld& world_;
  Runtime& runtime_;
  const Kernel& kernel_;
  ServerLink& link_;
  Residents residents_;
  Lane first_;
  std::atomic<int> status_ = 0;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<FurtherLane> further_;
  // Only the listener changes it.
  std::vector<Lane*> lanes_{&first_};
  uint64_t preferred_ = 0;
  Clock::time_point trim_time_ = Clock::time_point::max();
};

}  // namespace

int ServeCommands(const MpiWorld& world, Runtime& runtime, const Kernel& kernel, ServerLink& link) {
  return Rank(world, runtime, kernel, link).Serve();
}

}  // namespace quadmul
