#include "server/pool/session.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/strings.h"
#include "common/text.h"
#include "server/base/ids.h"

namespace quadmul::server {

std::string RankLabel(const wire::Hello& hello) {
  return Cat("rank ", hello.rank(), " (process ", hello.process_id(), " on ", Quoted(hello.host()),
             ")");
}

Session::Session(const wire::Hello& first, std::string label, const PoolSettings& settings,
                 std::function<void()> on_change)
    : pool_id_(first.pool_id()),
      name_(NewId('p')),
      label_(std::move(label)),
      size_(first.ranks()),
      settings_(settings),
      on_change_(std::move(on_change)),
      sender_([this] { SendCommands(); }) {}

Session::~Session() {
  const std::lock_guard lock(mutex_);
  if (!loss_) loss_.emplace();
  posted_.notify_all();
}

void Session::Join(const wire::Hello& hello, std::shared_ptr<RankLink> link) {
  {
    const std::lock_guard lock(mutex_);
    if (loss_) throw Error(Code::kUnavailable, "this pool has been given up: " + *loss_);
    if (hello.ranks() != size_ || ranks_.contains(hello.rank())) {
      throw Error(Code::kInvalidArgument, Cat("rank ", hello.rank(), " of ", hello.ranks(),
                                              " does not fit into its pool of ", size_));
    }
    ranks_[hello.rank()] = {std::move(link), RankLabel(hello)};
    status_.set_name(label_);
    status_.set_ranks(size_);
    status_.set_threads(status_.threads() + hello.threads());
    status_.set_memory_bytes(status_.memory_bytes() + hello.memory_bytes());
    if (hello.rank() == 0) status_.set_kernel(hello.kernel());
    if (ranks_.size() < size_) return;
  }
  on_change_();
}

void Session::Receive(uint64_t rank, const wire::RankMessage& message) {
  const std::lock_guard lock(mutex_);
  Rank& sender = ranks_.at(rank);
  sender.silent_seconds = 0;
  if (message.has_heartbeat()) {
    const uint64_t activity = message.heartbeat().activity();
    if (std::exchange(sender.activity, activity) != activity) still_seconds_ = 0;
    return;
  }
  const auto run =
      runs_.find(message.has_update() ? message.update().run_id() : message.finished().run_id());
  if (run == runs_.end()) return;
  if (message.has_update()) run->second.updates.push_back(message.update());
  if (message.has_finished()) NoteFinished(run->second, rank, message.finished());
  event_.notify_all();
}

void Session::NoteFinished(Run& run, uint64_t rank, const wire::Finished& finished) {
  run.longest_stretch_seconds =
      std::max(run.longest_stretch_seconds, finished.longest_stretch_seconds());
  if (!run.finished_ranks.insert(rank).second || run.outcome.code() != 0) return;
  if (rank == 0 || finished.code() != 0) run.outcome = finished;
  if (finished.code() != 0) run.stopping_seconds = run.stopping_seconds.value_or(0);
}

void Session::Lose(const std::string& cause) {
  std::vector<std::shared_ptr<RankLink>> links;
  {
    const std::lock_guard lock(mutex_);
    if (loss_) return;
    loss_ = cause;
    for (const auto& [number, rank] : ranks_) links.push_back(rank.link);
  }
  on_change_();
  event_.notify_all();
  posted_.notify_all();
  for (const auto& link : links) link->Close();
}

void Session::Tick(double seconds) {
  if (const std::string hang = FindHang(seconds); !hang.empty()) Lose(hang);
}

std::string Session::FindHang(double seconds) {
  const std::lock_guard lock(mutex_);
  // The first tick may come at once, so it does not count.
  const auto passes = [&](double& elapsed, double limit) {
    return std::exchange(elapsed, elapsed + seconds) >= limit;
  };
  if (ranks_.size() < size_ && passes(joining_seconds_, settings_.start_timeout_seconds)) {
    return Cat("only ", ranks_.size(), " of ", size_, " ranks attached within ",
               settings_.start_timeout_seconds, " s");
  }
  for (auto& [number, rank] : ranks_) {
    if (passes(rank.silent_seconds, settings_.heartbeat_timeout_seconds)) {
      return Cat(rank.label, " was silent for ", settings_.heartbeat_timeout_seconds, " s");
    }
  }
  bool working = false;
  for (auto& [id, run] : runs_) {
    if (!IsUnderWay(run)) continue;
    working = true;
    if (run.stopping_seconds && passes(*run.stopping_seconds, settings_.cancel_timeout_seconds)) {
      return Cat("the ranks did not stop a job within ", settings_.cancel_timeout_seconds, " s");
    }
  }
  if (!working) still_seconds_ = 0;
  if (working && passes(still_seconds_, settings_.stall_timeout_seconds)) {
    return Cat("no rank got any work done for ", settings_.stall_timeout_seconds, " s");
  }
  return "";
}

void Session::OpenRun(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  runs_.try_emplace(run_id);
}

void Session::DropRun(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  runs_.erase(run_id);
}

void Session::Prefer(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  preferred_ = run_id;
  if (runs_.contains(run_id) && runs_.at(run_id).lane) PostResume(run_id);
}

void Session::StartRun(wire::Run run) {
  const std::lock_guard lock(mutex_);
  const uint64_t id = run.run_id();
  const auto has_its_lane = [&](const auto& other) {
    return IsUnderWay(other.second) && other.second.lane == run.lane();
  };
  while (std::ranges::any_of(runs_, has_its_lane)) run.set_lane(run.lane() + 1);
  runs_.at(id).lane = run.lane();
  wire::Command command;
  *command.mutable_run() = std::move(run);
  Post(std::move(command));
  // These came while the run was being prepared.
  if (preferred_ != id) PostResume(preferred_);
  if (runs_.at(id).stopping_seconds) PostCancel(id);
}

void Session::CancelRun(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  const auto run = runs_.find(run_id);
  if (run == runs_.end()) return;
  run->second.stopping_seconds = run->second.stopping_seconds.value_or(0);
  if (run->second.lane) PostCancel(run_id);
}

void Session::PostCancel(uint64_t run_id) {
  wire::Command command;
  command.set_cancel(run_id);
  Post(std::move(command));
}

void Session::PostResume(uint64_t run_id) {
  wire::Command command;
  command.set_resume(run_id);
  Post(std::move(command));
}

void Session::Forget(const std::string& matrix_id) {
  const std::lock_guard lock(mutex_);
  wire::Command command;
  command.mutable_forget()->add_matrix_ids(matrix_id);
  Post(std::move(command));
}

void Session::NoteStored(const std::string& scratch_id) {
  const std::lock_guard lock(mutex_);
  wire::Command command;
  command.mutable_stored()->add_matrix_ids(scratch_id);
  Post(std::move(command));
}

RunEvent Session::NextEvent(uint64_t run_id) {
  std::unique_lock lock(mutex_);
  Run& run = runs_.at(run_id);
  event_.wait(lock, [&] { return !run.updates.empty() || !IsUnderWay(run) || loss_; });
  RunEvent event;
  if (!run.updates.empty()) {
    event.update = std::move(run.updates.front());
    run.updates.pop_front();
    return event;
  }
  if (IsUnderWay(run)) {
    event.loss = loss_;
  } else {
    event.finished = std::move(run.outcome);
    event.finished->set_longest_stretch_seconds(run.longest_stretch_seconds);
  }
  runs_.erase(run_id);
  return event;
}

void Session::Post(wire::Command command) {
  if (loss_) return;
  outbox_.push_back(std::move(command));
  posted_.notify_all();
}

void Session::SendCommands() {
  std::unique_lock lock(mutex_);
  while (true) {
    posted_.wait(lock, [&] { return !outbox_.empty() || loss_; });
    if (loss_) return;
    const wire::Command command = std::move(outbox_.front());
    outbox_.pop_front();
    std::vector<std::shared_ptr<RankLink>> links;
    for (const auto& [number, rank] : ranks_) links.push_back(rank.link);
    lock.unlock();
    for (const auto& link : links) link->Send(command);
    lock.lock();
  }
}

bool Session::ready() {
  const std::lock_guard lock(mutex_);
  return !loss_ && ranks_.size() == size_;
}

bool Session::lost() {
  const std::lock_guard lock(mutex_);
  return loss_.has_value();
}

std::string Session::cause() {
  const std::lock_guard lock(mutex_);
  return loss_.value_or("");
}

v1::PoolStatus Session::status() {
  const std::lock_guard lock(mutex_);
  return status_;
}

}  // namespace quadmul::server
