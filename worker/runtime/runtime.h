// Runs one program on all ranks, with parts of it as tasks that move to idle ranks.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <optional>
#include <stop_token>
#include <thread>
#include <tuple>
#include <vector>

#include "common/error.h"
#include "worker/runtime/arena.h"
#include "worker/runtime/brake.h"
#include "worker/runtime/chunk.h"
#include "worker/runtime/executor.h"
#include "worker/runtime/mailbox.h"
#include "worker/runtime/task.h"

namespace quadmul {

class Stealing;

struct RuntimeOptions {
  int threads = 1;
  size_t memory_bytes = size_t{1} << 30;
  // Zero chooses; see ChunkCache.
  size_t cache_bytes = 0;
};

// Totals for one rank since its start.
struct RuntimeCounts {
  uint64_t bytes_sent = 0;
  uint64_t bytes_received = 0;
  uint64_t tasks = 0;
  uint64_t steals = 0;
  double busy_seconds = 0;
  uint64_t remote_bytes_used = 0;
};

// One rank's runtime. A collective method must be called by all ranks in the same order, from the
// thread that owns the transport, and inside RunJob. Waiting ranks sleep rather than spin, and
// between jobs nothing runs at all.
class Runtime {
 public:
  // Messages by the rank that they go to, or come from.
  using Parcels = std::map<int, Bytes>;
  using Answerer = std::function<Bytes(int from, Bytes question)>;
  using Merger = std::function<Bytes(const Bytes&, const Bytes&)>;

  Runtime(Transport& transport, const RuntimeOptions& options);
  // For jobs beside those of `first`. It has threads of its own, but the same memory and chunks.
  Runtime(Transport& transport, const Runtime& first);

  // Collective. Runs `job`, and returns the same outcome on every rank: the error if it threw on
  // any. A throw on one rank, or `cancelled` turning true there, makes the others' calls throw too.
  std::optional<Error> RunJob(const std::function<void()>& job,
                              const std::function<bool()>& cancelled = nullptr);

  // Collective. Runs every rank's `roots` and all that they spawn.
  void RunTasks(std::vector<Task> roots, const TaskHandler& handler, bool stealing = false,
                const TaskLender& lender = nullptr);
  // Runs `roots` and all that they spawn on this rank's threads. They have no remote inputs.
  void RunAlone(std::vector<Task> roots, const TaskHandler& handler);
  // Runs body(index, thread) for each index below `count` on this rank's threads.
  void ParallelFor(size_t count, const std::function<void(size_t, int)>& body);

  // Runs work that has long stretches without a Checkpoint, on a thread of its own. If the job ends
  // meanwhile, the work is asked to stop and is left behind, so it must own all that it uses. Later
  // work does not wait for it.
  void RunAside(std::function<void(const std::stop_token&)> work);

  // Collective. Merges every rank's `mine` in a binary tree, and returns the same bytes on all. A
  // rank sends at most three messages. See collectives.h.
  Bytes Reduce(Bytes mine, const Merger& merge);
  // Collective. Returns what `answer` gives to each question on the rank that it goes to. A rank
  // need not know who will ask it, since it answers until all have come to `meeting`. That is a
  // call of Reduce which the caller needs anyway, or null. `answer` must not call the runtime.
  Parcels Ask(Parcels questions, const Answerer& answer,
              const std::function<void()>& meeting = nullptr);
  // Collective. Sends parts[r] to rank r, and returns what each rank sent here. An empty part takes
  // no message.
  std::vector<Bytes> AllToAll(std::vector<Bytes> parts);
  // Collective. Returns every rank's `mine`, by rank. What a rank sends grows with the pool.
  std::vector<Bytes> AllGather(Bytes mine);
  // Collective. Returns all ranks' values, one rank after another, by AllGather.
  template <typename T>
  std::vector<T> Concatenate(std::vector<T> mine) {
    if (size() == 1) return mine;
    Bytes bytes;
    PutArray(bytes, mine);
    std::vector<T> all;
    for (const Bytes& part : AllGather(std::move(bytes))) {
      const auto values = ByteReader(part).GetArray<std::vector<T>>();
      all.insert(all.end(), values.begin(), values.end());
    }
    return all;
  }
  // Collective. Whether `mine` is true on any rank.
  bool Any(bool mine);

  // Throws if the job has been cancelled or has failed elsewhere. Long work outside tasks calls it.
  void Checkpoint();
  // Any thread may call it. While a job is paused, its threads wait between tasks, in a Checkpoint
  // or in a collective call. The ranks need not agree on where.
  void Pause(bool paused) { brake_.Set(paused); }
  // Frees the copies of other ranks' chunks.
  void ClearCache() { executor_.ClearCache(); }

  int rank() const { return mailbox_.rank(); }
  int size() const { return mailbox_.size(); }
  int threads() const { return options_.threads; }
  Arena& arena() { return memory_->arena; }
  ChunkStore& chunks() { return memory_->chunks; }
  RuntimeCounts counts() const;
  StretchGauge& stretches() { return brake_.stretches(); }

  // Any thread may call these. `activity` grows while work gets done, and `progress` is the share
  // of this rank's tasks that has ended in the present run.
  uint64_t activity() const { return activity_; }
  double progress() const;
  // Whether the job is lost, so that a long task may return early. Waits while the job is paused.
  bool stopping() const;

 private:
  struct Memory {
    Memory(size_t limit, int rank) : arena(limit), chunks(arena, rank) {}
    Arena arena;
    ChunkStore chunks;
  };

  Runtime(Transport& transport, const RuntimeOptions& options, std::shared_ptr<Memory> memory);

  std::vector<Bytes> Gather(MessageKind kind, Bytes mine);
  Bytes Await(MessageKind kind, uint32_t step, int from);
  void Drive(const TaskHandler& handler, const std::function<void()>& submit,
             const std::function<bool()>& done);
  // Moves messages until `done`.
  void PumpUntil(const std::function<bool()>& done);
  // Returns whether anything moved.
  bool Pump();
  void Dispatch(Message message);
  // Answers it, or keeps it if its Ask has not begun here.
  void TakeQuestion(Message message);

  const RuntimeOptions options_;
  std::atomic<uint64_t> activity_ = 0;
  std::atomic<double> planned_seconds_ = 0;
  std::atomic<bool> stopping_ = false;
  mutable Brake brake_;
  const std::shared_ptr<Memory> memory_;
  Mailbox mailbox_;
  Executor executor_;
  uint64_t steals_ = 0;
  struct Aside {
    std::future<void> outcome;
    std::jthread thread;
  };
  std::vector<Aside> left_behind_;

  // The state of the present job.
  std::function<bool()> cancelled_;
  uint32_t step_ = 0;
  bool ending_ = false;
  std::optional<Error> remote_failure_;
  std::map<std::tuple<MessageKind, uint32_t, int>, Bytes> arrived_;
  std::vector<Message> early_;  // For a run of tasks that has not begun here.
  Stealing* stealing_ = nullptr;
  std::vector<Message> questions_;
  const Answerer* answerer_ = nullptr;
  uint32_t asked_step_ = 0;
};

}  // namespace quadmul
