#include "server/pool/pools.h"

#include <algorithm>
#include <utility>

#include "common/text.h"
#include "server/base/log.h"
#include "server/base/periodic.h"

namespace quadmul::server {
namespace {

constexpr double kTickSeconds = 0.5;
constexpr size_t kMostBannedIds = 256;

}  // namespace

Pools::Pools(const PoolSettings& settings)
    : settings_(settings), watchdog_(Periodically(kTickSeconds, "watch the pools", [this] {
        for (const auto& session : All()) session->Tick(kTickSeconds);
      })) {}

void Pools::Subscribe(Listener listener) {
  const std::lock_guard lock(mutex_);
  for (const Entry& entry : entries_) {
    if (entry.ready) listener({*entry.session, true, true});
  }
  listeners_.push_back(std::move(listener));
}

std::shared_ptr<Session> Pools::Attach(const wire::Hello& hello, std::shared_ptr<RankLink> link) {
  if (hello.protocol_version() != wire::PROTOCOL_VERSION) {
    throw Error(Code::kFailedPrecondition,
                Cat("the worker speaks version ", hello.protocol_version(),
                    " of the pool protocol, and the server version ",
                    static_cast<int>(wire::PROTOCOL_VERSION), "; install one release on both"));
  }
  if (hello.pool_id().empty() || hello.rank() >= hello.ranks()) {
    throw Error(Code::kInvalidArgument, "the Hello needs a pool id, and a rank within the pool");
  }
  std::shared_ptr<Session> session;
  {
    const std::lock_guard lock(mutex_);
    AnnounceLocked();
    if (closed_) throw Error(Code::kUnavailable, "the server is stopping");
    if (std::ranges::count(banned_ids_, hello.pool_id()) != 0) {
      throw Error(Code::kUnavailable, "this pool has been given up; start it again");
    }
    for (const Entry& entry : entries_) {
      if (entry.session->pool_id() == hello.pool_id()) session = entry.session;
    }
    if (session == nullptr) {
      session = std::make_shared<Session>(hello, Cat("pool-", ++attached_), settings_,
                                          [this] { Announce(); });
      entries_.push_back({session});
    }
  }
  session->Join(hello, std::move(link));
  return session;
}

void Pools::Announce() {
  const std::lock_guard lock(mutex_);
  AnnounceLocked();
}

void Pools::AnnounceLocked() {
  for (size_t place = 0; place < entries_.size(); ++place) {
    const std::shared_ptr<Session> session = entries_[place].session;
    const std::string prefix = "pool=" + session->label();
    if (session->lost()) {
      if (!closed_) LogWarning(prefix + " the pool is lost: " + session->cause());
      ++losses_;
      Ban(session->pool_id());
      entries_.erase(entries_.begin() + place--);
      Tell(*session, /*ready=*/false);
    } else if (!entries_[place].ready && session->ready()) {
      const v1::PoolStatus status = session->status();
      LogInfo(Cat(prefix, " the pool is ready: ranks=", status.ranks(),
                  " threads=", status.threads(), " kernel=", status.kernel()));
      entries_[place].ready = true;
      Tell(*session, /*ready=*/true);
    }
  }
}

void Pools::Tell(Session& session, bool ready) {
  const Change change{session, ready, std::ranges::any_of(entries_, &Entry::ready)};
  for (const Listener& listener : listeners_) listener(change);
}

void Pools::Ban(const std::string& pool_id) {
  banned_ids_.push_back(pool_id);
  if (banned_ids_.size() > kMostBannedIds) banned_ids_.pop_front();
}

void Pools::Lose(const std::string& pool_id, const std::string& cause) {
  {
    const std::lock_guard lock(mutex_);
    Ban(pool_id);
  }
  for (const auto& session : All()) {
    if (session->pool_id() == pool_id) session->Lose(cause);
  }
  Announce();
}

void Pools::Close() {
  {
    const std::lock_guard lock(mutex_);
    closed_ = true;
  }
  for (const auto& session : All()) session->Lose("the server is stopping");
  Announce();
}

std::vector<std::shared_ptr<Session>> Pools::All() {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Session>> sessions;
  sessions.reserve(entries_.size());
  for (const Entry& entry : entries_) sessions.push_back(entry.session);
  return sessions;
}

std::vector<std::shared_ptr<Session>> Pools::Ready() {
  const std::lock_guard lock(mutex_);
  AnnounceLocked();
  std::vector<std::shared_ptr<Session>> sessions;
  for (const Entry& entry : entries_) {
    if (entry.ready) sessions.push_back(entry.session);
  }
  return sessions;
}

std::shared_ptr<Session> Pools::Find(const std::string& name) {
  for (const auto& session : Ready()) {
    if (session->name() == name) return session;
  }
  return nullptr;
}

uint64_t Pools::losses() {
  const std::lock_guard lock(mutex_);
  return losses_;
}

}  // namespace quadmul::server
