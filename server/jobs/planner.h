// Decides which job each pool works on. docs/scheduling.md gives the rules in words.
//
// A pool holds a few jobs, and works on one of them, its *front*. A job in a pool either has a
// *seat*, which it keeps until it ends, or is a *visitor*, which must end soon or find a seat.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "server/jobs/shares.h"

namespace quadmul::server {

// What is known of a job before it runs.
struct Needs {
  // A rough measure of its length, to tell the much shorter of one user's jobs.
  double work = 0;
  // The least memory with which a pool could run it.
  uint64_t bytes = 0;
  // The entries of each operand, by id.
  std::map<std::string, uint64_t> operands;
  // For those that are scratch, the pool that has them.
  std::map<std::string, std::string> scratch;
  // Other scratch matrices, which must be stored before it starts.
  std::set<std::string> awaited;
  // It has shown that it is too long for a visit.
  bool is_long = false;
  // It has run out of memory beside other jobs, so it shares a pool with visitors only.
  bool alone = false;
};

// Time passes only through Pass. Not thread-safe.
class Planner {
 public:
  // Unique, and larger for a later arrival. A ticket that is pushed again regains its place.
  using Ticket = int64_t;

  // A job that has run for less is not interrupted, and long ones take turns of this length.
  static constexpr double kSliceSeconds = 0.25;
  static constexpr double kVisitSeconds = 1;

  struct Move {
    enum class Kind {
      kStart,
      kResume,
      // The job is to give up its run. The pool does nothing new until Remove says that it has.
      kStop,
    };
    Kind kind;
    Ticket ticket;
    std::string pool;
  };

  // A pool holds at most `max_jobs`.
  Planner(Shares& shares, uint64_t max_jobs) : shares_(shares), max_jobs_(max_jobs) {}

  void AddPool(const std::string& name, uint64_t threads, uint64_t memory_bytes);
  // It gets no more moves. Its jobs stay in it until they are removed.
  void ClosePool(const std::string& name);
  // The pool has this matrix in its memory, for a while.
  void NoteHeld(const std::string& pool, const std::string& matrix);
  // A scratch matrix can now be loaded by any pool.
  void NoteStored(const std::string& matrix);
  // It cannot be stored, so no job waits for that any longer.
  void StopAwaiting(const std::string& matrix);

  // `shares` must know the user.
  void Push(int64_t user, Ticket ticket, Needs needs);
  // Takes a job out of the queue or out of its pool, and returns its needs as they are now.
  Needs Remove(Ticket ticket);
  // The next move, which counts as made. With `may_start` false, no job leaves the queue.
  std::optional<Move> Next(bool may_start = true);
  // Makes the move that stops a job in a pool, unless it has been made.
  std::optional<Move> Stop(Ticket ticket);
  void Pass(double seconds);

  bool Has(Ticket ticket) const { return jobs_.contains(ticket); }
  bool IsQueued(Ticket ticket) const { return Has(ticket) && jobs_.at(ticket).pool.empty(); }
  // These are for a job in a pool.
  bool IsPaused(Ticket ticket) const;
  bool IsStopping(Ticket ticket) const { return jobs_.at(ticket).stopping; }
  // How long the pool has worked on it.
  double SecondsOf(Ticket ticket) const { return jobs_.at(ticket).seconds; }
  const std::string& PoolOf(Ticket ticket) const { return jobs_.at(ticket).pool; }

  // 1 for the queued job that is next, and so on, if all were equally long and none arrived.
  uint64_t Position(Ticket ticket) const;
  uint64_t queued() const { return queued_; }
  // Whether any pool holds a job.
  bool busy() const { return jobs_.size() > queued_; }
  uint64_t JobsIn(const std::string& pool) const;
  uint64_t MemoryOf(const std::string& pool) const { return pools_.at(pool).memory_bytes; }
  // That of the largest open pool.
  uint64_t MostMemory() const;
  // The users who have jobs.
  std::vector<int64_t> users() const;

 private:
  struct Job {
    int64_t user;
    Needs needs;
    // The rest is for a job in a pool.
    std::string pool;
    double seconds = 0;
    bool visits = false;
    bool stopping = false;
  };
  struct Pool {
    uint64_t threads;
    uint64_t memory_bytes;
    bool open = true;
    std::set<Ticket> jobs;
    std::optional<Ticket> front;
    // Since that job came to the front, and whether it did so on its user's credit.
    double front_seconds = 0;
    bool out_of_turn = false;
    // Whose job was at the front last.
    int64_t last_user = 0;
    // The latest matrices that it has used.
    std::deque<std::string> held;
  };
  struct UserJobs {
    uint64_t count = 0;
    // The queued ones by age, and those of them that may visit by their work.
    std::deque<Ticket> by_age;
    std::set<std::pair<double, Ticket>> by_work;
    // Their last visitor had to be stopped.
    bool overstayed = false;
  };
  // A job that a pool could work on next.
  struct Choice {
    Ticket ticket;
    bool visits = false;
    bool out_of_turn = false;
  };

  std::optional<Move> EndVisit(const std::string& name);
  std::optional<Choice> Choose(const std::string& name, bool may_start) const;
  std::optional<Choice> InTurn(const std::string& name, int64_t user, bool may_start) const;
  std::optional<Ticket> OldestFor(const std::string& name, int64_t user) const;
  std::optional<Ticket> VisitorOf(const std::string& name, int64_t user) const;
  std::optional<Ticket> SeatOf(const Pool& pool, int64_t user) const;
  bool HasSeatFor(const std::string& name, const Job& job) const;
  bool Fits(const std::string& name, const Needs& needs) const;
  // How well a pool suits a job. The largest is best.
  std::tuple<bool, uint64_t, uint64_t> Appeal(const Pool& pool, const Needs& needs) const;
  std::pair<double, Ticket> Precedence(int64_t user) const;
  Move Make(const std::string& name, const Choice& choice);
  void Dequeue(Ticket ticket);

  Shares& shares_;
  const uint64_t max_jobs_;
  std::map<Ticket, Job> jobs_;
  std::map<std::string, Pool> pools_;
  std::map<int64_t, UserJobs> users_;  // Those who have jobs.
  uint64_t queued_ = 0;
};

}  // namespace quadmul::server
