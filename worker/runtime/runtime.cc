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
  if (size() == 1) {
    return Drive(
        handler, [&] { executor_.Submit(std::move(roots), nullptr); }, nullptr);
  }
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

void Runtime::ParallelFor(size_t count, const std::function<void(size_t, int)>& body) {
  std::vector<Task> tasks(count);
  for (size_t index = 0; index < count; ++index) tasks[index].hints.order = index;
  std::weak_ptr<void> unfinished;
  Drive([&](TaskContext& context) { body(context.task.hints.order, context.thread); },
        [&] {
          const auto origin = std::make_shared<char>();
          unfinished = origin;
          executor_.Submit(std::move(tasks), origin);
        },
        [&] { return unfinished.expired(); });
}

void Runtime::RunAside(std::function<void(const std::stop_token&)> work) {
  const auto await = [this] {
    try {
      while (aside_outcome_.wait_for(kBusyPause) != std::future_status::ready) Checkpoint();
    } catch (...) {
      aside_.request_stop();
      throw;
    }
    aside_.join();
  };
  if (aside_.joinable()) await();
  // The work's data goes with it, and not only with its outcome.
  std::packaged_task<void(const std::stop_token&)> task(
      [work = std::move(work)](const std::stop_token& stop) mutable {
        std::exchange(work, nullptr)(stop);
      });
  aside_outcome_ = task.get_future();
  aside_ = std::jthread(std::move(task));
  await();
  aside_outcome_.get();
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

std::vector<Bytes> Runtime::AllToAll(std::vector<Bytes> parts) {
  const uint32_t step = ++step_;
  std::vector<uint64_t> tickets;
  for (int distance = 1; distance < size(); ++distance) {
    const int to = (rank() + distance) % size();
    tickets.push_back(mailbox_.Send(to, MessageKind::kCollective, step, std::move(parts[to])));
  }
  for (int from = 0; from < size(); ++from) {
    if (from != rank()) parts[from] = Await(MessageKind::kCollective, step, from);
  }
  for (uint64_t ticket : tickets) PumpUntil([&] { return mailbox_.transport().Sent(ticket); });
  return parts;
}

bool Runtime::Any(bool mine) {
  return std::ranges::count(Concatenate(std::vector<char>{mine}), true) > 0;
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
