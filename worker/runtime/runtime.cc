#include "worker/runtime/runtime.h"

#include <algorithm>
#include <new>
#include <string>
#include <utility>

#include "worker/runtime/stealing.h"

namespace quadmul {
namespace {

using std::chrono::microseconds;

// A rank with an idle thread polls at once after a message, and ever more rarely while nothing
// happens. One whose threads all work polls rarely, as each poll takes a core from one of them.
constexpr microseconds kShortestPause(20);
constexpr microseconds kLongestPause(250);
constexpr microseconds kBusyPause(1000);

Bytes EncodeError(const Error& error) {
  Bytes bytes;
  Put(bytes, error.code());
  PutArray(bytes, std::string(error.what()));
  return bytes;
}

Error DecodeError(const Bytes& bytes) {
  ByteReader reader(bytes);
  const auto code = reader.Get<Code>();
  return {code, reader.GetArray<std::string>()};
}

std::optional<Error> Attempt(const std::function<void()>& job) {
  try {
    job();
    return std::nullopt;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return Error(Code::kResourceExhausted, "a rank of the pool ran out of memory");
  } catch (const std::exception& error) {
    return Error(Code::kInternal, error.what());
  }
}

}  // namespace

Runtime::Runtime(Transport& transport, const RuntimeOptions& options)
    : Runtime(transport, options,
              std::make_shared<Memory>(options.memory_bytes, transport.rank())) {}

Runtime::Runtime(Transport& transport, const Runtime& first)
    : Runtime(transport, first.options_, first.memory_) {}

Runtime::Runtime(Transport& transport, const RuntimeOptions& options,
                 std::shared_ptr<Memory> memory)
    : options_(options),
      memory_(std::move(memory)),
      mailbox_(transport),
      executor_(ChunkCache(arena(), chunks(), transport.rank(), options.cache_bytes),
                options.threads, /*driver_works=*/transport.size() == 1, activity_, brake_) {}

std::optional<Error> Runtime::RunJob(const std::function<void()>& job,
                                     const std::function<bool()>& cancelled) {
  mailbox_.NextJob();
  cancelled_ = cancelled;
  step_ = 0;
  stopping_ = ending_ = false;
  remote_failure_.reset();
  const std::optional<Error> failure = Attempt(job);

  ending_ = true;
  const Bytes outcome = failure ? EncodeError(*failure) : Bytes();
  for (int other = 0; other < size() && failure && !remote_failure_; ++other) {
    if (other != rank()) mailbox_.Send(other, MessageKind::kAbort, 0, outcome);
  }
  step_ = 0;  // The ranks may have stopped at different steps.
  const std::vector<Bytes> outcomes = Gather(MessageKind::kOutcome, outcome);
  arrived_.clear();
  early_.clear();
  questions_.clear();
  executor_.ClearCache();
  for (const Bytes& reported : outcomes) {
    if (!reported.empty()) return DecodeError(reported);
  }
  return std::nullopt;
}

void Runtime::RunTasks(std::vector<Task> roots, const TaskHandler& handler, bool stealing,
                       const TaskLender& lender) {
  double seconds = 0;
  for (const Task& root : roots) seconds += root.hints.seconds;
  planned_seconds_ = seconds;
  if (size() == 1) return RunAlone(std::move(roots), handler);
  std::optional<Stealing> run;
  const auto forget = [this](Stealing* ended) {
    steals_ += ended->steals();
    stealing_ = nullptr;
  };
  std::unique_ptr<Stealing, decltype(forget)> registered(nullptr, forget);
  Drive(
      handler,
      [&] {
        stealing_ = &run.emplace(mailbox_, executor_, ++step_, std::move(roots), lender);
        registered.reset(stealing_);
        for (Message& message : std::exchange(early_, {})) Dispatch(std::move(message));
      },
      [&] {
        // A thief keeps what it computes, so it needs room.
        run->Advance(stealing && arena().used() < arena().limit() / 4 * 3);
        return run->stopped();
      });
}

void Runtime::RunAlone(std::vector<Task> roots, const TaskHandler& handler) {
  std::weak_ptr<void> unfinished;
  Drive(
      handler,
      [&] {
        const auto origin = std::make_shared<char>();
        unfinished = origin;
        executor_.Submit(std::move(roots), origin);
      },
      [&] { return unfinished.expired(); });
}

void Runtime::ParallelFor(size_t count, const std::function<void(size_t, int)>& body) {
  // A waiting task takes a few hundred bytes, and queuing it cannot be cancelled.
  constexpr size_t kMostAtOnce = size_t{1} << 14;
  const TaskHandler run = [&](TaskContext& task) { body(task.task.hints.order, task.thread); };
  size_t next = 0;
  do {
    std::vector<Task> tasks(std::min(count - next, kMostAtOnce));
    for (Task& task : tasks) task.hints.order = next++;
    RunAlone(std::move(tasks), run);
  } while (next < count);
}

void Runtime::RunAside(std::function<void(const std::stop_token&)> work) {
  std::erase_if(left_behind_, [](const Aside& aside) {
    return aside.outcome.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  // The work's data goes with it, and not only with its outcome.
  std::packaged_task<void(const std::stop_token&)> task(
      [work = std::move(work)](const std::stop_token& stop) mutable {
        std::exchange(work, nullptr)(stop);
      });
  Aside aside{task.get_future(), std::jthread(std::move(task))};
  try {
    while (aside.outcome.wait_for(kBusyPause) != std::future_status::ready) Checkpoint();
  } catch (...) {
    aside.thread.request_stop();
    left_behind_.push_back(std::move(aside));
    throw;
  }
  aside.outcome.get();
}

void Runtime::Drive(const TaskHandler& handler, const std::function<void()>& submit,
                    const std::function<bool()>& done) {
  executor_.Start(handler);
  try {
    submit();
    if (size() == 1) {
      while (executor_.Work()) Checkpoint();
    } else {
      PumpUntil([&] {
        executor_.RethrowFailure();
        return done();
      });
    }
  } catch (...) {
    stopping_ = true;
    executor_.Stop();
    throw;
  }
  executor_.Stop();
  executor_.RethrowFailure();
  Checkpoint();
}

std::vector<Bytes> Runtime::AllGather(Bytes mine) {
  return Gather(MessageKind::kCollective, std::move(mine));
}

// Bruck's algorithm, in which every rank sends the same amount. parts[i] is from rank() + i.
std::vector<Bytes> Runtime::Gather(MessageKind kind, Bytes mine) {
  const uint32_t step = ++step_;
  std::vector<Bytes> parts;
  parts.push_back(std::move(mine));
  std::vector<uint64_t> tickets;
  for (int held = 1; held < size(); held *= 2) {
    Bytes body;
    for (int i = 0; i < std::min(held, size() - held); ++i) PutArray(body, parts[i]);
    tickets.push_back(
        mailbox_.Send((rank() - held + size()) % size(), kind, step, std::move(body)));
    const Bytes received = Await(kind, step, (rank() + held) % size());
    for (ByteReader reader(received); !reader.done();) parts.push_back(reader.GetArray<Bytes>());
  }
  // The caller may now go a long time without polling.
  for (uint64_t ticket : tickets) PumpUntil([&] { return mailbox_.transport().Sent(ticket); });
  std::rotate(parts.begin(), parts.end() - rank(), parts.end());
  return parts;
}

// Ranks 0 and 1 are the roots of a tree each, and swap what they have. That saves a step over one
// tree, and is a single step for two ranks.
Bytes Runtime::Reduce(Bytes mine, const Merger& merge) {
  if (size() == 1) return mine;
  constexpr MessageKind kKind = MessageKind::kCollective;
  const uint32_t step = ++step_;
  const int first_child = 2 * rank() + 2;
  const int end_child = std::min(first_child + 2, size());
  for (int child = first_child; child < end_child; ++child) {
    mine = merge(mine, Await(kKind, step, child));
  }
  const int above = rank() < 2 ? 1 - rank() : rank() / 2 - 1;
  std::vector<uint64_t> tickets{mailbox_.Send(above, kKind, step, mine)};
  Bytes all = Await(kKind, step, above);
  if (rank() < 2) all = rank() == 0 ? merge(mine, all) : merge(all, mine);
  for (int child = first_child; child < end_child; ++child) {
    tickets.push_back(mailbox_.Send(child, kKind, step, all));
  }
  for (uint64_t ticket : tickets) PumpUntil([&] { return mailbox_.transport().Sent(ticket); });
  return all;
}

// A rank comes to the meeting only with all its answers, so no question is left after it.
Runtime::Parcels Runtime::Ask(Parcels questions, const Answerer& answer,
                              const std::function<void()>& meeting) {
  const uint32_t step = asked_step_ = ++step_;
  const auto forget = [this](const Answerer*) { answerer_ = nullptr; };
  const std::unique_ptr<const Answerer, decltype(forget)> registered(answerer_ = &answer, forget);
  for (auto& [to, question] : questions) {
    if (to != rank()) mailbox_.Send(to, MessageKind::kQuestion, step, std::move(question));
  }
  for (Message& message : std::exchange(questions_, {})) TakeQuestion(std::move(message));
  for (auto& [to, parcel] : questions) {
    parcel =
        to == rank() ? answer(to, std::move(parcel)) : Await(MessageKind::kCollective, step, to);
  }
  meeting ? meeting() : static_cast<void>(Any(false));
  return questions;
}

void Runtime::TakeQuestion(Message message) {
  if (answerer_ == nullptr || message.step != asked_step_) {
    return questions_.push_back(std::move(message));
  }
  mailbox_.Send(message.from, MessageKind::kCollective, message.step,
                (*answerer_)(message.from, std::move(message.body)));
}

std::vector<Bytes> Runtime::AllToAll(std::vector<Bytes> parts) {
  Parcels parcels;
  for (int to = 0; to < size(); ++to) {
    if (!parts[to].empty()) parcels[to] = std::exchange(parts[to], {});
  }
  Ask(std::move(parcels), [&](int from, Bytes part) {
    parts[from] = std::move(part);
    return Bytes();
  });
  return parts;
}

bool Runtime::Any(bool mine) {
  const auto either = [](const Bytes& a, const Bytes& b) { return a.empty() ? b : a; };
  return !Reduce(Bytes(mine ? 1 : 0, std::byte{1}), either).empty();
}

Bytes Runtime::Await(MessageKind kind, uint32_t step, int from) {
  const std::tuple key(kind, step, from);
  PumpUntil([&] { return arrived_.contains(key); });
  return std::move(arrived_.extract(key).mapped());
}

void Runtime::Checkpoint() {
  ++activity_;
  if (size() > 1) Pump();
  if (remote_failure_) throw Error(*remote_failure_);
  Stopwatch::Pause([this] { return brake_.Pass(); });
  if (cancelled_ && cancelled_()) throw Error(Code::kCancelled, "the job was cancelled");
}

bool Runtime::stopping() const {
  Stopwatch::Pause([this] { return brake_.Pass(); });
  return stopping_ || (cancelled_ && cancelled_());
}

void Runtime::PumpUntil(const std::function<bool()>& done) {
  microseconds pause = kShortestPause;
  while (true) {
    const bool moved = Pump();
    if (!ending_ && (remote_failure_ || stopping())) Checkpoint();
    if (done()) return;
    if (moved) {
      pause = kShortestPause;
      continue;
    }
    executor_.Wait(executor_.idle() ? pause : kBusyPause);
    pause = std::min(2 * pause, kLongestPause);
  }
}

bool Runtime::Pump() {
  bool moved = false;
  for (auto& [owner, request] : executor_.TakeRequests()) {
    mailbox_.Send(owner, MessageKind::kFetch, 0, std::move(request));
    moved = true;
  }
  while (auto message = mailbox_.Receive()) {
    Dispatch(std::move(*message));
    moved = true;
  }
  return moved;
}

void Runtime::Dispatch(Message message) {
  switch (message.kind) {
    case MessageKind::kCollective:
    case MessageKind::kOutcome:
      arrived_[{message.kind, message.step, message.from}] = std::move(message.body);
      return;
    case MessageKind::kQuestion:
      return TakeQuestion(std::move(message));
    case MessageKind::kAbort:
      if (!remote_failure_) remote_failure_ = DecodeError(message.body);
      return;
    case MessageKind::kFetch:
      if (ending_) return;
      mailbox_.Send(message.from, MessageKind::kPieces, 0,
                    ChunkCache::Answer(chunks(), message.body));
      return;
    case MessageKind::kPieces:
      return executor_.Fill(message.from, message.body);
    default:
      if (message.step > step_) {
        early_.push_back(std::move(message));
      } else if (message.step == step_ && stealing_ != nullptr) {
        stealing_->Handle(message);
      }
  }
}

RuntimeCounts Runtime::counts() const {
  const Executor::Counts counts = executor_.counts();
  return {mailbox_.bytes_sent(), mailbox_.bytes_received(), counts.tasks, steals_,
          counts.busy_seconds,   counts.remote_bytes_used};
}

double Runtime::progress() const {
  const double planned = planned_seconds_;
  return planned > 0 ? std::clamp(1 - executor_.seconds_left() / planned, 0.0, 1.0) : 0;
}

}  // namespace quadmul
