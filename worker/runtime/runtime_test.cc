// Every test runs on all ranks: under mpirun if QUADMUL_TEST_MPI is set, and otherwise on threads
// that stand for ranks, which lets the thread sanitizer see both ends of each message.
#include "worker/runtime/runtime.h"

#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <mutex>
#include <numeric>
#include <thread>

#include "worker/runtime/collectives.h"
#include "worker/runtime/lone_transport.h"
#include "worker/runtime/mpi_transport.h"

namespace quadmul {
namespace {

struct Switchboard {
  std::mutex mutex;
  std::vector<std::deque<Transport::Delivery>> inboxes;
};

class ThreadTransport final : public Transport {
 public:
  ThreadTransport(Switchboard& board, int rank) : board_(board), rank_(rank) {}
  int rank() const override { return rank_; }
  int size() const override { return static_cast<int>(board_.inboxes.size()); }
  bool Sent(uint64_t) override { return true; }
  uint64_t Send(int to, Bytes bytes) override {
    const std::lock_guard lock(board_.mutex);
    board_.inboxes[to].push_back({rank_, std::move(bytes)});
    return 0;
  }
  std::optional<Delivery> Receive() override {
    const std::lock_guard lock(board_.mutex);
    auto& inbox = board_.inboxes[rank_];
    if (inbox.empty()) return std::nullopt;
    Delivery delivery = std::move(inbox.front());
    inbox.pop_front();
    return delivery;
  }

 private:
  Switchboard& board_;
  int rank_;
};

constexpr RuntimeOptions kOptions{.threads = 2, .memory_bytes = 1 << 26, .cache_bytes = 1 << 16};

void OnEveryRank(const std::function<void(Runtime&)>& test) {
  if (std::getenv("QUADMUL_TEST_MPI") != nullptr) {
    // Small fragments, so that most messages take the path of those over 2 GiB.
    static const MpiWorld world = JoinMpiWorld(/*fragment_bytes=*/5000);
    static Runtime runtime(*world.transport, kOptions);
    return test(runtime);
  }
  for (int size : {1, 2, 7}) {
    Switchboard board;
    board.inboxes.resize(size);
    std::vector<std::jthread> ranks;
    ranks.reserve(size);
    for (int rank = 0; rank < size; ++rank) {
      ranks.emplace_back([&, rank] {
        ThreadTransport transport(board, rank);
        Runtime runtime(transport, kOptions);
        test(runtime);
      });
    }
  }
}

void ExpectSuccess(Runtime& runtime, const std::function<void()>& job) {
  if (const auto error = runtime.RunJob(job)) ADD_FAILURE() << error->what();
}

void InAJobOnEveryRank(const std::function<void(Runtime&)>& test) {
  OnEveryRank([&](Runtime& runtime) { ExpectSuccess(runtime, [&] { test(runtime); }); });
}

uint64_t Total(Runtime& runtime, uint64_t mine) {
  const auto all = runtime.Concatenate(std::vector{mine});
  return std::accumulate(all.begin(), all.end(), uint64_t{0});
}

// Sums the numbers of a range by halving it.
Task RangeTask(uint64_t begin, uint64_t end, int depth) {
  Task task{{.order = begin, .depth = depth, .seconds = 1e-2 * static_cast<double>(end - begin)}};
  Put(task.payload, begin);
  Put(task.payload, end);
  return task;
}

uint64_t SumRange(Runtime& runtime, uint64_t count, const std::function<void(uint64_t)>& at_leaf) {
  std::atomic<uint64_t> sum = 0;
  std::vector<Task> roots;
  if (runtime.rank() == 0) roots.push_back(RangeTask(0, count, 0));
  const auto handler = [&](TaskContext& context) {
    ByteReader reader(context.task.payload);
    const auto begin = reader.Get<uint64_t>();
    const auto end = reader.Get<uint64_t>();
    if (end - begin == 1) {
      at_leaf(begin);
      sum += begin;
      return;
    }
    const int depth = context.task.hints.depth + 1;
    context.spawned.push_back(RangeTask(begin, (begin + end) / 2, depth));
    context.spawned.push_back(RangeTask((begin + end) / 2, end, depth));
  };
  runtime.RunTasks(std::move(roots), handler, /*stealing=*/true);
  return Total(runtime, sum);
}

void Dawdle(uint64_t) { std::this_thread::sleep_for(std::chrono::milliseconds(2)); }

// Each rank makes chunks whose words are rank · 1,000,000 + chunk · 10,000 + index.
struct Numbers {
  static constexpr size_t kWords = 2000;
  static constexpr int kChunks = 20;

  explicit Numbers(Runtime& runtime) {
    std::vector<ChunkRef> refs;
    for (int chunk = 0; chunk < kChunks; ++chunk) {
      mine.push_back(runtime.chunks().Create(kWords * sizeof(uint64_t)));
      auto* words = reinterpret_cast<uint64_t*>(mine.back()->bytes.get());
      std::iota(words, words + kWords, runtime.rank() * 1'000'000 + chunk * 10'000);
      refs.push_back(mine.back()->ref);
    }
    all = runtime.Concatenate(refs);
  }
  static uint64_t Word(size_t chunk, size_t index) {
    return chunk / kChunks * 1'000'000 + chunk % kChunks * 10'000 + index;
  }

  std::vector<std::shared_ptr<Chunk>> mine;
  std::vector<ChunkRef> all;
};

TEST(Runtime, GathersAndExchangesPartsOfAnySize) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const auto part = [](int from, int to) { return Bytes(from * 7001, std::byte(from + 9 * to)); };
    std::vector<Bytes> parts;
    parts.reserve(runtime.size());
    for (int to = 0; to < runtime.size(); ++to) parts.push_back(part(runtime.rank(), to));
    const auto exchanged = runtime.AllToAll(parts);
    const auto gathered = runtime.AllGather(part(runtime.rank(), 0));
    for (int from = 0; from < runtime.size(); ++from) {
      EXPECT_TRUE(exchanged[from] == part(from, runtime.rank()));
      EXPECT_TRUE(gathered[from] == part(from, 0));
    }
  });
}

TEST(Runtime, AddsUpOverAllRanksWithAFewMessages) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const uint64_t before = runtime.counts().bytes_sent;
    const std::vector own(1000, 1 << runtime.rank());
    EXPECT_EQ(TotalOfEach(runtime, own), std::vector(1000, (1 << runtime.size()) - 1));
    EXPECT_LT(runtime.counts().bytes_sent - before, 4 * sizeof(int) * own.size());
    EXPECT_FALSE(runtime.Any(false));
    EXPECT_TRUE(runtime.Any(runtime.rank() == runtime.size() - 1));
  });
}

TEST(Runtime, AnswersEachQuestionInItsOwnRound) {
  InAJobOnEveryRank([](Runtime& runtime) {
    for (int round = 0; round < 40; ++round) {
      // One rank is late, so that questions reach it early.
      if (runtime.rank() == round % runtime.size()) Dawdle(0);
      Runtime::Parcels questions;
      for (int to = round % 3; to < runtime.size(); to += 1 + runtime.rank()) {
        Put(questions[to], round);
      }
      const size_t asked = questions.size();
      const auto answers = runtime.Ask(std::move(questions), [&](int from, const Bytes& question) {
        EXPECT_EQ(ByteReader(question).Get<int>(), round);
        return Bytes(3000 * runtime.rank(), std::byte(from + round));
      });
      EXPECT_EQ(answers.size(), asked);
      for (const auto& [from, answer] : answers) {
        EXPECT_TRUE(answer == Bytes(3000 * from, std::byte(runtime.rank() + round)));
      }
    }
  });
}

TEST(Runtime, RoutesEachItemToItsRank) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const int size = runtime.size();
    const auto destination = [&](int item) { return item / 7 % size; };
    std::vector<int> given;
    std::vector<int> expected;
    for (int item = 0; item < 500; ++item) {
      if (item * item % size == runtime.rank()) given.push_back(item);
      if (destination(item) == runtime.rank()) expected.push_back(item);
    }
    std::vector<int> got = Route(runtime, given, destination);
    std::ranges::sort(got);
    EXPECT_EQ(got, expected);
  });
}

TEST(Runtime, RunsEachTaskOnce) {
  InAJobOnEveryRank([](Runtime& runtime) {
    for (uint64_t count : {1, 2, 77, 3000}) {
      const uint64_t before = Total(runtime, runtime.counts().tasks);
      EXPECT_EQ(SumRange(runtime, count, [](uint64_t) {}), count * (count - 1) / 2);
      EXPECT_EQ(Total(runtime, runtime.counts().tasks) - before, 2 * count - 1);
    }
  });
}

TEST(Runtime, IdleRanksStealFromABusyOne) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const uint64_t before = runtime.counts().steals;
    // Rank 0 is slow, whatever the machine's load.
    const auto at_leaf = [&](uint64_t leaf) {
      for (int turn = 0; turn < (runtime.rank() == 0 && runtime.size() > 1 ? 10 : 1); ++turn) {
        Dawdle(leaf);
      }
    };
    EXPECT_EQ(SumRange(runtime, 400, at_leaf), 400 * 399 / 2);
    if (runtime.rank() != 0) {
      EXPECT_GT(runtime.counts().steals, before);
    }
  });
}

TEST(Runtime, AllThreadsOfARankTakeSpawnedTasks) {
  InAJobOnEveryRank([](Runtime& runtime) {
    std::atomic<int> arrived = 0;
    std::atomic<int> threads = 0;
    runtime.RunTasks({Task()}, [&](TaskContext& context) {
      if (context.task.hints.depth == 0) return context.spawned.assign(2, Task{{.depth = 1}});
      threads |= 1 << context.thread;
      for (++arrived; arrived < 2;) Dawdle(0);
    });
    EXPECT_EQ(threads, 0b11);
  });
}

TEST(Runtime, FetchesChunksThroughACacheSmallerThanThey) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const Numbers numbers(runtime);
    runtime.arena().ResetPeak();
    const size_t own = runtime.arena().used();
    std::vector<Task> roots;
    for (size_t turn = 0; turn < 2 * numbers.all.size(); ++turn) {
      roots.push_back({{.order = turn}, {{numbers.all[turn % numbers.all.size()], {}}}});
    }
    runtime.RunTasks(roots, [&](TaskContext& context) {
      const auto* words = reinterpret_cast<const uint64_t*>(context.inputs[0]);
      const size_t chunk = context.task.hints.order % numbers.all.size();
      EXPECT_EQ(words[0], Numbers::Word(chunk, 0));
      EXPECT_EQ(words[Numbers::kWords - 1], Numbers::Word(chunk, Numbers::kWords - 1));
    });
    // Each thread, and the task that is next, may hold one chunk beyond the budget.
    EXPECT_LE(runtime.arena().peak() - own, kOptions.cache_bytes + 3 * numbers.all[0].size);
  });
}

TEST(Runtime, FetchesOnlyTheNamedPiecesAndEachOnce) {
  InAJobOnEveryRank([](Runtime& runtime) {
    const Numbers numbers(runtime);
    const size_t chunk = (runtime.rank() + 1) % runtime.size() * Numbers::kChunks;
    const RuntimeCounts before = runtime.counts();
    const std::vector<Task> roots(30, Task{{}, {{numbers.all[chunk], {0b100100}}}});
    runtime.RunTasks(roots, [&](TaskContext& context) {
      const auto* words = reinterpret_cast<const uint64_t*>(context.inputs[0]);
      constexpr size_t kPieceWords = kPieceBytes / sizeof(uint64_t);
      for (size_t index : {2 * kPieceWords, 6 * kPieceWords - 1})
        EXPECT_EQ(words[index], Numbers::Word(chunk, index));
    });
    const size_t remote = runtime.size() == 1 ? 0 : 2 * kPieceBytes;
    EXPECT_EQ(runtime.counts().remote_bytes_used - before.remote_bytes_used, remote);
    const uint64_t received = runtime.counts().bytes_received - before.bytes_received;
    EXPECT_GE(received, remote);
    // The rest is the request, and the messages that end the run.
    EXPECT_LE(received, remote == 0 ? 0 : remote + 400);
  });
}

TEST(Runtime, AFailedTaskFailsTheJobOnAllRanksAndTheNextOneRuns) {
  OnEveryRank([](Runtime& runtime) {
    for (uint64_t bad : {0, 57, 99}) {
      const auto error = runtime.RunJob([&] {
        SumRange(runtime, 100, [&](uint64_t leaf) {
          Dawdle(leaf);
          if (leaf == bad) throw Error(Code::kOutOfRange, "bad leaf");
        });
      });
      ASSERT_TRUE(error);
      EXPECT_EQ(error->code(), Code::kOutOfRange);
      EXPECT_STREQ(error->what(), "bad leaf");
      ExpectSuccess(runtime, [&] { EXPECT_EQ(SumRange(runtime, 10, Dawdle), 45); });
    }
  });
}

TEST(Runtime, AThrowOnOneRankReleasesThoseThatWaitForIt) {
  OnEveryRank([](Runtime& runtime) {
    const auto error = runtime.RunJob([&] {
      if (runtime.rank() == runtime.size() - 1) runtime.arena().Allocate(size_t{1} << 40);
      runtime.AllToAll(std::vector(runtime.size(), Bytes(100'000, std::byte{1})));
    });
    ASSERT_TRUE(error);
    EXPECT_EQ(error->code(), Code::kResourceExhausted);
  });
}

TEST(Runtime, CancellingOneRankStopsAnEndlessJob) {
  OnEveryRank([](Runtime& runtime) {
    std::atomic<int> ran = 0;
    const auto endless = [&](TaskContext& context) {
      Dawdle(++ran);
      context.spawned.emplace_back();
    };
    const auto error = runtime.RunJob([&] { runtime.RunTasks({Task()}, endless); },
                                      [&] { return runtime.rank() == 0 && ran > 5; });
    ASSERT_TRUE(error);
    EXPECT_EQ(error->code(), Code::kCancelled);
  });
}

TEST(Arena, ReusesAndJoinsFreedMemory) {
  Arena arena(1 << 20);
  std::vector<Arena::Buffer> buffers;
  buffers.reserve(4);
  for (int i = 0; i < 4; ++i) buffers.push_back(arena.Allocate(1 << 18));
  EXPECT_THROW(arena.Allocate(1), Error);
  const std::byte* first = buffers[0].get();
  for (int i : {0, 2, 1}) buffers[i].reset();
  EXPECT_EQ(arena.used(), 1 << 18);
  EXPECT_EQ(arena.Allocate(3 << 18).get(), first);
}

// What the system says of the pages that the buffers lay on.
size_t ResidentBytesOf(const std::vector<std::span<std::byte>>& places) {
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  size_t resident = 0;
  for (const auto place : places) {
    std::vector<unsigned char> flags(place.size() / page);
    EXPECT_EQ(mincore(place.data(), place.size(), flags.data()), 0);
    for (const unsigned char flag : flags) resident += (flag & 1) * page;
  }
  return resident;
}

TEST(Arena, GivesFreePagesBackOnlyWhenOtherMemoryNeedsTheirRoom) {
  constexpr size_t kLimit = 64 << 20;
  constexpr size_t kBuffer = 256 << 10;
  // With a buffer left on each huge page, only small pages can go.
  for (const size_t step : {4, 128}) {
    Arena arena(kLimit);
    std::vector<Arena::Buffer> buffers;
    std::vector<std::span<std::byte>> places;
    while (arena.used() < kLimit) {
      places.emplace_back(buffers.emplace_back(arena.Allocate(kBuffer)).get(), kBuffer);
      std::memset(places.back().data(), 7, kBuffer);
    }
    for (size_t i = 0; i < buffers.size(); ++i) {
      if (i % step != 0) buffers[i].reset();
    }
    arena.ChargeFor(Arena::kSlackBytes);
    EXPECT_EQ(ResidentBytesOf(places), kLimit);
    const Arena::Charge charge = arena.ChargeFor(kLimit / 4 * 3);
    EXPECT_LE(ResidentBytesOf(places), kLimit / 4);
    const std::vector<std::byte> sevens(kBuffer, std::byte{7});
    for (size_t i = 0; i < buffers.size(); i += step) {
      EXPECT_EQ(std::memcmp(buffers[i].get(), sevens.data(), kBuffer), 0);
    }
  }
}

TEST(Runtime, MeasuresTheLongestStretchOfAnyThreadWithoutASafePoint) {
  const auto compute = [](double seconds) {
    const auto now = [] {
      timespec time{};
      clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
      return time.tv_sec + 1e-9 * time.tv_nsec;
    };
    for (const double end = now() + seconds; now() < end;) continue;
  };
  LoneTransport transport;
  Runtime runtime(transport, {.threads = 2});
  runtime.stretches().Reset();
  runtime.RunJob([&] {
    for (int step = 0; step < 300; ++step) {
      compute(0.001);
      runtime.Checkpoint();
    }
    EXPECT_LT(runtime.stretches().longest_seconds(), 0.15);
    runtime.ParallelFor(2, [&](size_t index, int) { compute(0.2 * index); });
    EXPECT_GE(runtime.stretches().longest_seconds(), 0.2);
  });
}

TEST(Runtime, LeavesWorkAsideBehindWhenItsJobIsCancelled) {
  OnEveryRank([](Runtime& runtime) {
    struct Flags {
      std::atomic<bool> begun = false;
      std::atomic<bool> may_end = false;
      std::atomic<bool> ended_on_request = false;
    };
    const auto flags = std::make_shared<Flags>();
    const auto deaf = [flags](const std::stop_token& stop) {
      flags->begun = true;
      while (!flags->may_end) std::this_thread::yield();
      flags->ended_on_request = stop.stop_requested();
    };
    const auto error =
        runtime.RunJob([&] { runtime.RunAside(deaf); }, [&] { return flags->begun.load(); });
    EXPECT_TRUE(error && error->code() == Code::kCancelled);

    const auto next = [flags](const std::stop_token&) {
      flags->may_end = true;
      while (!flags->ended_on_request) std::this_thread::yield();
      throw Error(Code::kOutOfRange, "from aside");
    };
    const auto passed_on = runtime.RunJob([&] {
      try {
        runtime.RunAside(next);
      } catch (const Error& thrown) {
        EXPECT_STREQ(thrown.what(), "from aside");
        return;
      }
      ADD_FAILURE() << "the work's error was lost";
    });
    EXPECT_FALSE(passed_on);
  });
}

}  // namespace
}  // namespace quadmul
