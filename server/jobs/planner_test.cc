#include "server/jobs/planner.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

namespace quadmul::server {
namespace {

// Pools that do as the planner says, on a clock that the test drives.
class Centre {
 public:
  using Ticket = Planner::Ticket;
  static constexpr double kTick = 0.01;

  struct Job {
    int64_t user;
    double length;
    double submitted;
    double done = 0;
    int starts = 0;
    std::string pool;
    std::optional<double> ended;

    double wait() const { return ended.value_or(1e9) - submitted; }
  };

  explicit Centre(uint64_t max_jobs = 4) : planner(shares, max_jobs), max_jobs_(max_jobs) {
    planner.AddPool("a", 1, 1000);
  }

  // Unless it is given, the planner's guess of its work is right.
  Ticket Submit(int64_t user, double length, Needs needs = {}) {
    if (needs.work == 0) needs.work = length;
    shares[user];
    jobs.push_back({user, length, now_});
    planner.Push(user, std::ssize(jobs) - 1, needs);
    return std::ssize(jobs) - 1;
  }

  // Each of `streams` is a user who submits a job of that length whenever their last has ended.
  void Run(double seconds, const std::map<int64_t, double>& streams = {}) {
    for (const double end = now_ + seconds; now_ < end; now_ += kTick) {
      for (const auto& [user, length] : streams) {
        if (!latest_.contains(user) || jobs[latest_[user]].ended)
          latest_[user] = Submit(user, length);
      }
      while (const auto move = planner.Next()) Make(*move);
      planner.Pass(kTick);
      for (auto& [pool, front] : fronts_) {
        if (!front) continue;
        Job& job = jobs[*front];
        used[job.user] += kTick;
        if ((job.done += kTick) < job.length - kTick / 2) continue;
        job.ended = now_ + kTick;
        planner.Remove(*front);
        front.reset();
      }
    }
  }

  Shares shares{3600};
  Planner planner;
  std::vector<Job> jobs;
  std::map<int64_t, double> used;

 private:
  void Make(const Planner::Move& move) {
    Job& job = jobs[move.ticket];
    if (move.kind == Planner::Move::Kind::kStop) {
      planner.Push(job.user, move.ticket, planner.Remove(move.ticket));
      job.done = 0;
      fronts_[move.pool].reset();
      return;
    }
    EXPECT_LE(planner.JobsIn(move.pool), max_jobs_);
    job.starts += move.kind == Planner::Move::Kind::kStart ? 1 : 0;
    job.pool = move.pool;
    fronts_[move.pool] = move.ticket;
  }

  const uint64_t max_jobs_;
  double now_ = 0;
  std::map<std::string, std::optional<Ticket>> fronts_;
  std::map<int64_t, Ticket> latest_;
};

TEST(Planner, AShortJobPassesALongOneWhoeverHasUsedMore) {
  for (const int64_t user : {1, 2, 3}) {
    Centre centre;
    centre.shares[3].recent = 1e6;
    const auto slow = centre.Submit(1, 100);
    centre.Run(5);
    const auto quick = centre.Submit(user, 0.05);
    centre.Run(100);
    EXPECT_LT(centre.jobs[quick].wait(), 0.1) << user;
    EXPECT_EQ(centre.jobs[slow].starts, 1);
    EXPECT_NEAR(centre.jobs[slow].wait(), 100.05, 0.05);
  }
}

TEST(Planner, AShortJobGetsInWhenAllSeatsAreTaken) {
  Centre centre;
  for (int user = 1; user <= 8; ++user) centre.Submit(user, 1000);
  centre.Run(30);
  const auto quick = centre.Submit(9, 0.05);
  centre.Run(5);
  EXPECT_LT(centre.jobs[quick].wait(), 0.4);
  for (const Centre::Job& job : centre.jobs) EXPECT_LE(job.starts, 1);
}

TEST(Planner, SharesFollowWeightsAndNotTheLengthOfJobs) {
  for (const double weight : {1.0, 3.0, 0.25}) {
    for (const double length : {0.05, 0.5, 5.0}) {
      Centre centre;
      centre.shares[2].weight = weight;
      centre.Run(200, {{1, 100 * length}, {2, length}});
      EXPECT_NEAR(centre.used[2] / centre.used[1] / weight, 1, 0.03) << weight << " " << length;
      for (const Centre::Job& job : centre.jobs) EXPECT_LE(job.starts, 1);
    }
  }
}

TEST(Planner, AHeavyUserIsSlowedButNeverStalledAndIsForgivenInTime) {
  for (const double length : {0.05, 5000.0}) {
    for (const double rival : {0.05, 5000.0}) {
      Centre centre;
      centre.shares[1].recent = 1e6;
      centre.Run(200, {{1, length}, {2, rival}});
      EXPECT_NEAR(centre.used[1], 11, 2) << length << " " << rival;
      centre.planner.Pass(3600);
      EXPECT_NEAR(centre.shares[1].recent / 1e6, 0.48, 0.02);
    }
  }
}

TEST(Planner, OneUsersLikeJobsRunInOrderAndOnce) {
  Centre centre;
  for (int count = 0; count < 5; ++count) centre.Submit(1, 3);
  centre.Run(16);
  for (int place = 0; place < 5; ++place) {
    EXPECT_NEAR(centre.jobs[place].wait(), 3 * (place + 1), 0.05);
  }
}

TEST(Planner, AVisitorThatStaysTooLongIsStoppedOnce) {
  Centre centre;
  centre.Submit(1, 10);
  const auto deceptive = centre.Submit(1, 5, {.work = 0.1});
  centre.Run(20);
  EXPECT_EQ(centre.jobs[deceptive].starts, 2);
  EXPECT_NEAR(centre.jobs[deceptive].wait(), 16, 0.1);
}

TEST(Planner, AJobThatNeedsThePoolAloneGetsItAndStillLetsShortOnesPass) {
  Centre centre;
  centre.Submit(1, 10);
  centre.Run(5);
  const auto large = centre.Submit(2, 20, {.alone = true});
  const auto later = centre.Submit(3, 10);
  centre.Run(10);
  const auto quick = centre.Submit(4, 0.05);
  centre.Run(40);
  EXPECT_LT(centre.jobs[large].wait(), 27);
  EXPECT_GT(centre.jobs[later].wait(), centre.jobs[large].wait());
  EXPECT_LT(centre.jobs[quick].wait(), 0.1);
}

TEST(Planner, WithOneJobToAPoolNoneIsInterrupted) {
  Centre centre(/*max_jobs=*/1);
  centre.Submit(1, 10);
  centre.Run(1);
  const auto quick = centre.Submit(2, 0.05);
  centre.Run(10);
  EXPECT_NEAR(centre.jobs[quick].wait(), 9.05, 0.05);
}

TEST(Planner, AJobGoesWhereItFitsAndWhereItsOperandsAre) {
  Centre centre;
  centre.planner.AddPool("b", 2, 100);
  const auto pool_for = [&](const Needs& needs) {
    const auto ticket = centre.Submit(1, 0.01, needs);
    centre.Run(0.05);
    return centre.jobs[ticket].pool;
  };
  EXPECT_EQ(pool_for({}), "b");
  EXPECT_EQ(pool_for({.bytes = 101, .operands = {{"m", 1}}}), "a");
  EXPECT_EQ(pool_for({.operands = {{"m", 1}}}), "a");
  EXPECT_EQ(pool_for({.bytes = 5000}), "a");
  EXPECT_EQ(pool_for({.bytes = 500, .scratch = {{"s", "b"}}}), "b");
  EXPECT_NE(pool_for({.scratch = {{"s", "gone"}}}), "");
  EXPECT_EQ(pool_for({.scratch = {{"s", "a"}, {"t", "b"}}}), "");
  centre.planner.NoteStored("t");
  centre.Run(0.05);
  EXPECT_EQ(centre.jobs.back().pool, "a");

  // An idle pool is better than one that must be interrupted.
  centre.Submit(2, 100, {.operands = {{"m", 1}}});
  centre.Run(2);
  EXPECT_EQ(pool_for({.operands = {{"m", 1}}}), "b");
}

TEST(Planner, EveryJobEndsAndNoPoolIdlesWhateverArrives) {
  std::mt19937 random(1);
  Centre centre(3);
  centre.planner.AddPool("b", 1, 1000);
  double work = 0;
  for (int count = 0; count < 300; ++count) {
    const double length = std::array{0.01, 0.2, 1.5, 8.0}[random() % 4];
    work += length;
    centre.Submit(random() % 6, length,
                  {.work = 1.0 + random() % 100, .alone = random() % 20 == 0});
    centre.Run(0.1 * (random() % 5));
  }
  centre.Run(0.65 * work);
  EXPECT_TRUE(
      std::ranges::all_of(centre.jobs, [](const auto& job) { return job.ended.has_value(); }));
  for (const Centre::Job& job : centre.jobs) EXPECT_LE(job.starts, 2);
}

}  // namespace
}  // namespace quadmul::server
