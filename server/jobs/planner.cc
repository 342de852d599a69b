#include "server/jobs/planner.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace quadmul::server {
namespace {

// A user's job overtakes their own long one only if it looks this much shorter. Jobs of one kind
// would gain nothing by being tried.
constexpr double kMuchShorter = 4;
constexpr size_t kMostHeld = 256;

}  // namespace

void Planner::AddPool(const std::string& name, uint64_t threads, uint64_t memory_bytes) {
  pools_.emplace(name, Pool{threads, memory_bytes});
}

void Planner::ClosePool(const std::string& name) {
  const auto pool = pools_.find(name);
  if (pool == pools_.end()) return;
  pool->second.open = false;
  if (pool->second.jobs.empty()) pools_.erase(pool);
}

void Planner::NoteHeld(const std::string& pool, const std::string& matrix) {
  if (!pools_.contains(pool)) return;
  std::deque<std::string>& held = pools_.at(pool).held;
  std::erase(held, matrix);
  held.push_back(matrix);
  if (held.size() > kMostHeld) held.pop_front();
}

void Planner::NoteStored(const std::string& matrix) {
  for (auto& [ticket, job] : jobs_) job.needs.scratch.erase(matrix);
  StopAwaiting(matrix);
}

void Planner::StopAwaiting(const std::string& matrix) {
  for (auto& [ticket, job] : jobs_) job.needs.awaited.erase(matrix);
}

void Planner::Push(int64_t user, Ticket ticket, Needs needs) {
  UserJobs& own = users_[user];
  ++own.count;
  own.by_age.insert(std::ranges::lower_bound(own.by_age, ticket), ticket);
  if (!needs.is_long && !needs.alone) own.by_work.emplace(needs.work, ticket);
  jobs_.emplace(ticket, Job{user, std::move(needs)});
  ++queued_;
}

void Planner::Dequeue(Ticket ticket) {
  const Job& job = jobs_.at(ticket);
  UserJobs& own = users_.at(job.user);
  own.by_age.erase(std::ranges::lower_bound(own.by_age, ticket));
  own.by_work.erase({job.needs.work, ticket});
  --queued_;
}

Needs Planner::Remove(Ticket ticket) {
  if (IsQueued(ticket)) Dequeue(ticket);
  Job job = std::move(jobs_.extract(ticket).mapped());
  if (!job.pool.empty()) {
    Pool& pool = pools_.at(job.pool);
    pool.jobs.erase(ticket);
    if (pool.front == ticket) pool.front.reset();
    if (!pool.open) ClosePool(job.pool);
    users_.at(job.user).overstayed = job.visits && job.seconds >= kVisitSeconds;
    job.needs.is_long |= job.seconds >= kVisitSeconds;
  }
  if (--users_.at(job.user).count == 0) users_.erase(job.user);
  return job.needs;
}

void Planner::Pass(double seconds) {
  shares_.Pass(seconds, users_.size());
  for (auto& [name, pool] : pools_) {
    if (!pool.front) continue;
    Job& job = jobs_.at(*pool.front);
    job.seconds += seconds;
    pool.front_seconds += seconds;
    shares_.Charge(job.user, seconds, pool.threads);
    if (!pool.out_of_turn) continue;
    double& credit = shares_[job.user].credit;
    credit = std::max(credit - seconds, -Shares::kMostCredit);
  }
}

std::optional<Planner::Move> Planner::Stop(Ticket ticket) {
  Job& job = jobs_.at(ticket);
  if (std::exchange(job.stopping, true)) return std::nullopt;
  return Move{Move::Kind::kStop, ticket, job.pool};
}

std::optional<Planner::Move> Planner::Next(bool may_start) {
  const std::string* best = nullptr;
  Choice chosen{};
  for (auto& [name, pool] : pools_) {
    const auto stopping = [this](Ticket ticket) { return IsStopping(ticket); };
    if (!pool.open || std::ranges::any_of(pool.jobs, stopping)) continue;
    if (auto stop = EndVisit(name)) return stop;
    const std::optional<Choice> choice = Choose(name, may_start);
    if (!choice) continue;
    if (choice->ticket == pool.front) {
      // It goes on, now in its turn or for another slice out of it.
      if (pool.out_of_turn != choice->out_of_turn) Make(name, *choice);
      continue;
    }
    if (!IsQueued(choice->ticket)) return Make(name, *choice);
    const Needs& needs = jobs_.at(choice->ticket).needs;
    const bool better =
        best == nullptr ||
        (choice->ticket == chosen.ticket ? Appeal(pool, needs) > Appeal(pools_.at(*best), needs)
                                         : pool.jobs.empty() && !pools_.at(*best).jobs.empty());
    if (!better) continue;
    best = &name;
    chosen = *choice;
  }
  return best == nullptr ? std::nullopt : std::optional(Make(*best, chosen));
}

std::optional<Planner::Move> Planner::EndVisit(const std::string& name) {
  const Pool& pool = pools_.at(name);
  if (!pool.front) return std::nullopt;
  Job& job = jobs_.at(*pool.front);
  if (!job.visits || job.seconds < kVisitSeconds) return std::nullopt;
  if (!HasSeatFor(name, job)) return Stop(*pool.front);
  job.visits = false;
  return std::nullopt;
}

std::optional<Planner::Choice> Planner::Choose(const std::string& name, bool may_start) const {
  const Pool& pool = pools_.at(name);
  if (pool.front) {
    const Job& front = jobs_.at(*pool.front);
    const double seconds = pool.out_of_turn ? pool.front_seconds : front.seconds;
    if (front.visits || seconds < kSliceSeconds) return std::nullopt;
  }
  std::vector<int64_t> order = users();
  std::ranges::sort(order, {}, [this](int64_t user) { return Precedence(user); });
  std::optional<Choice> in_turn;
  for (size_t place = 0; place < order.size() && !in_turn; ++place) {
    in_turn = InTurn(name, order[place], may_start);
  }
  const auto is_due = [&](int64_t user) {
    return in_turn && jobs_.at(in_turn->ticket).user == user;
  };

  // New jobs come first, as they may be short. Each is its user's due, or is paid for with credit.
  const bool due_is_new = in_turn && IsQueued(in_turn->ticket);
  // A stream of short jobs that are due lets one of the others in after each.
  if (due_is_new && jobs_.at(in_turn->ticket).user != pool.last_user) return in_turn;
  for (const int64_t user : order) {
    if (!may_start || is_due(user) || shares_.Of(user).credit <= 0) continue;
    if (const auto visitor = VisitorOf(name, user)) {
      return Choice{*visitor, /*visits=*/true, /*out_of_turn=*/true};
    }
  }
  if (due_is_new && pool.front) return in_turn;
  if (pool.front && pool.front_seconds < kSliceSeconds) return std::nullopt;
  // Credit that would go to waste keeps a paused job moving.
  for (const int64_t user : order) {
    if (is_due(user) || shares_.Of(user).credit < Shares::kMostCredit) continue;
    if (const auto seat = SeatOf(pool, user)) return Choice{*seat, false, /*out_of_turn=*/true};
  }
  return in_turn;
}

std::optional<Planner::Choice> Planner::InTurn(const std::string& name, int64_t user,
                                               bool may_start) const {
  const UserJobs& own = users_.at(user);
  const std::optional<Ticket> seat = SeatOf(pools_.at(name), user);
  if (!seat && may_start) {
    const std::optional<Ticket> oldest = OldestFor(name, user);
    if (oldest && HasSeatFor(name, jobs_.at(*oldest))) return Choice{*oldest};
  }
  if (may_start && (!own.overstayed || shares_.Of(user).credit > 0)) {
    if (const auto visitor = VisitorOf(name, user)) {
      return Choice{*visitor, /*visits=*/true, /*out_of_turn=*/own.overstayed};
    }
  }
  return seat ? std::optional(Choice{*seat}) : std::nullopt;
}

std::optional<Planner::Ticket> Planner::OldestFor(const std::string& name, int64_t user) const {
  for (const Ticket ticket : users_.at(user).by_age) {
    if (Fits(name, jobs_.at(ticket).needs)) return ticket;
  }
  return std::nullopt;
}

// The user's job that looks shortest, if it may visit the pool.
std::optional<Planner::Ticket> Planner::VisitorOf(const std::string& name, int64_t user) const {
  const Pool& pool = pools_.at(name);
  if (pool.jobs.size() >= max_jobs_ || max_jobs_ == 1) return std::nullopt;
  double most_work = INFINITY;
  if (const auto seat = SeatOf(pool, user)) {
    const Job& seated = jobs_.at(*seat);
    if (seated.seconds < kVisitSeconds) return std::nullopt;
    most_work = seated.needs.work / kMuchShorter;
  }
  for (const auto& [work, ticket] : users_.at(user).by_work) {
    if (work >= most_work) break;
    if (Fits(name, jobs_.at(ticket).needs)) return ticket;
  }
  return std::nullopt;
}

std::optional<Planner::Ticket> Planner::SeatOf(const Pool& pool, int64_t user) const {
  for (const Ticket ticket : pool.jobs) {
    const Job& job = jobs_.at(ticket);
    if (job.user == user && !job.visits) return ticket;
  }
  return std::nullopt;
}

bool Planner::HasSeatFor(const std::string& name, const Job& job) const {
  const Pool& pool = pools_.at(name);
  uint64_t taken = 0;
  for (const Ticket ticket : pool.jobs) {
    const Job& other = jobs_.at(ticket);
    if (other.visits) continue;
    if (other.user == job.user || other.needs.alone || job.needs.alone) return false;
    ++taken;
  }
  // One place is kept for visitors.
  if (taken >= std::max<uint64_t>(max_jobs_ - 1, 1)) return false;
  // The pool is left to empty for a user who goes first and needs it alone.
  return taken == 0 || std::ranges::none_of(users(), [&](int64_t user) {
           if (Precedence(user) >= Precedence(job.user)) return false;
           const std::optional<Ticket> oldest = OldestFor(name, user);
           return oldest && jobs_.at(*oldest).needs.alone;
         });
}

bool Planner::Fits(const std::string& name, const Needs& needs) const {
  if (!needs.awaited.empty()) return false;
  bool here = false;
  bool elsewhere = false;
  for (const auto& [matrix, holder] : needs.scratch) {
    // Any pool can tell the job that its operand is lost.
    if (!pools_.contains(holder) || !pools_.at(holder).open) return true;
    (holder == name ? here : elsewhere) = true;
  }
  if (here || elsewhere) return !elsewhere;
  // A job that is too large for all goes to the largest, which says what it lacks.
  return MemoryOf(name) >= std::min(needs.bytes, MostMemory());
}

std::tuple<bool, uint64_t, uint64_t> Planner::Appeal(const Pool& pool, const Needs& needs) const {
  uint64_t held_entries = 0;
  for (const auto& [matrix, entries] : needs.operands) {
    if (std::ranges::count(pool.held, matrix) != 0) held_entries += entries;
  }
  return {pool.jobs.empty(), held_entries, pool.threads};
}

std::pair<double, Planner::Ticket> Planner::Precedence(int64_t user) const {
  const std::deque<Ticket>& queued = users_.at(user).by_age;
  return {shares_.Of(user).standing(), queued.empty() ? 0 : queued.front()};
}

Planner::Move Planner::Make(const std::string& name, const Choice& choice) {
  Pool& pool = pools_.at(name);
  pool.front = choice.ticket;
  pool.front_seconds = 0;
  pool.last_user = jobs_.at(choice.ticket).user;
  pool.out_of_turn = choice.out_of_turn;
  if (!IsQueued(choice.ticket)) return {Move::Kind::kResume, choice.ticket, name};
  Dequeue(choice.ticket);
  Job& job = jobs_.at(choice.ticket);
  job.pool = name;
  job.visits = choice.visits;
  pool.jobs.insert(choice.ticket);
  for (const auto& [matrix, entries] : job.needs.operands) NoteHeld(name, matrix);
  return {Move::Kind::kStart, choice.ticket, name};
}

bool Planner::IsPaused(Ticket ticket) const {
  return Has(ticket) && !IsQueued(ticket) && pools_.at(PoolOf(ticket)).front != ticket;
}

uint64_t Planner::Position(Ticket ticket) const {
  const int64_t user = jobs_.at(ticket).user;
  const std::deque<Ticket>& own = users_.at(user).by_age;
  const uint64_t rounds = std::ranges::lower_bound(own, ticket) - own.begin();
  uint64_t position = 1;
  for (const auto& [other, jobs] : users_) {
    const bool goes_first = Precedence(other) < Precedence(user);
    position += std::min<uint64_t>(jobs.by_age.size(), rounds + (goes_first ? 1 : 0));
  }
  return position;
}

uint64_t Planner::JobsIn(const std::string& pool) const {
  return pools_.contains(pool) ? pools_.at(pool).jobs.size() : 0;
}

uint64_t Planner::MostMemory() const {
  uint64_t most = 0;
  for (const auto& [name, pool] : pools_) most = std::max(most, pool.open ? pool.memory_bytes : 0);
  return most;
}

std::vector<int64_t> Planner::users() const {
  std::vector<int64_t> ids;
  ids.reserve(users_.size());
  for (const auto& [user, jobs] : users_) ids.push_back(user);
  return ids;
}

}  // namespace quadmul::server
