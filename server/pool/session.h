#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>

#include "common/error.h"
#include "quadmul/pool/v1/pool.pb.h"
#include "quadmul/v1/service.pb.h"
#include "server/base/settings.h"

namespace quadmul::server {

namespace wire = ::quadmul::pool::v1;

// The server's end of a rank's lifeline.
class RankLink {
 public:
  virtual ~RankLink() = default;
  // May block until Close(). Does nothing on a broken link, whose reader reports the loss.
  virtual void Send(const wire::Command& command) = 0;
  virtual void Close() = 0;
};

// How messages name a rank.
std::string RankLabel(const wire::Hello& hello);

// What happens next in a run. Just one part is set.
struct RunEvent {
  std::optional<wire::Update> update;
  // All ranks have finished: the message of the first that failed, or else rank 0's.
  std::optional<wire::Finished> finished;
  // Why the pool is lost.
  std::optional<std::string> loss;
};

// One pool, from its first rank's Hello until it is lost. Thread-safe.
class Session {
 public:
  // `on_change` is called, with no lock held, when the pool has become ready or is lost.
  Session(const wire::Hello& first, std::string label, const PoolSettings& settings,
          std::function<void()> on_change);
  ~Session();

  // Throws kInvalidArgument if the rank does not fit in, and kUnavailable if the pool is lost.
  void Join(const wire::Hello& hello, std::shared_ptr<RankLink> link);
  void Receive(uint64_t rank, const wire::RankMessage& message);
  // Closes all links, which ends the ranks. Only the first cause is kept.
  void Lose(const std::string& cause);
  // Lets `seconds` pass, and gives the pool up if it hangs. Counting ticks, not reading a clock,
  // keeps a server that was suspended from blaming its pool.
  void Tick(double seconds);

  // A run is known from OpenRun until NextEvent has given its end, or until DropRun if it is never
  // started. Only NextEvent waits.
  void OpenRun(uint64_t run_id);
  void DropRun(uint64_t run_id);
  // Lets the pool work on this run from now on, or from its start, and pauses the others.
  void Prefer(uint64_t run_id);
  void StartRun(wire::Run run);
  void CancelRun(uint64_t run_id);
  RunEvent NextEvent(uint64_t run_id);

  void Forget(const std::string& matrix_id);
  void NoteStored(const std::string& scratch_id);
  // Held from reading in the catalog whether matrices are scratch, or changing that, until the pool
  // has been told. So the pool hears of it in the catalog's order.
  std::unique_lock<std::mutex> LockScratch() { return std::unique_lock(scratch_mutex_); }

  bool ready();
  bool lost();
  std::string cause();
  v1::PoolStatus status();
  // As the ranks chose it.
  const std::string& pool_id() const { return pool_id_; }
  // The server's own name for it, which no other pool ever has.
  const std::string& name() const { return name_; }
  // What people see, such as "pool-3".
  const std::string& label() const { return label_; }

 private:
  struct Rank {
    std::shared_ptr<RankLink> link;
    std::string label;
    uint64_t activity = 0;
    double silent_seconds = 0;
  };
  struct Run {
    // Once it has been started.
    std::optional<uint32_t> lane;
    std::set<uint64_t> finished_ranks;
    // Of any rank that has finished.
    double longest_stretch_seconds = 0;
    wire::Finished outcome;
    std::deque<wire::Update> updates;
    // Since it was cancelled, or since the first rank failed.
    std::optional<double> stopping_seconds;
  };

  void NoteFinished(Run& run, uint64_t rank, const wire::Finished& finished);
  bool IsUnderWay(const Run& run) const { return run.lane && run.finished_ranks.size() < size_; }
  void PostCancel(uint64_t run_id);
  void PostResume(uint64_t run_id);
  std::string FindHang(double seconds);
  void Post(wire::Command command);
  void SendCommands();

  const std::string pool_id_;
  const std::string name_;
  const std::string label_;
  const uint64_t size_;
  const PoolSettings& settings_;
  const std::function<void()> on_change_;

  std::mutex scratch_mutex_;
  std::mutex mutex_;
  std::condition_variable event_;
  std::condition_variable posted_;
  std::map<uint64_t, Rank> ranks_;
  v1::PoolStatus status_;
  double joining_seconds_ = 0;
  std::map<uint64_t, Run> runs_;
  uint64_t preferred_ = 0;
  double still_seconds_ = 0;
  std::optional<std::string> loss_;
  // One thread sends, so that all ranks see one order and a stuck rank blocks no caller.
  std::deque<wire::Command> outbox_;
  std::jthread sender_;
};

}  // namespace quadmul::server
