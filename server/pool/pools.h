#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "server/pool/session.h"

namespace quadmul::server {

// The pools that are attached, or attaching. Thread-safe.
class Pools {
 public:
  struct Change {
    Session& session;
    // It has become ready, or else it is lost.
    bool ready;
    // Whether any pool is ready now.
    bool any_ready;
  };
  // Hears of changes in their order. It must not call Pools.
  using Listener = std::function<void(const Change&)>;

  explicit Pools(const PoolSettings& settings);

  // The listener first hears of the pools that are ready. It must live until Close().
  void Subscribe(Listener listener);

  // Adds a rank. Throws kFailedPrecondition for a worker of another release.
  std::shared_ptr<Session> Attach(const wire::Hello& hello, std::shared_ptr<RankLink> link);
  // Gives up the pool whose ranks have this id, whether or not any of them has attached.
  void Lose(const std::string& pool_id, const std::string& cause);
  // Gives up all pools, and takes no other.
  void Close();

  // Oldest first.
  std::vector<std::shared_ptr<Session>> Ready();
  // By Session::name. Null unless it is ready.
  std::shared_ptr<Session> Find(const std::string& name);
  uint64_t losses();

 private:
  struct Entry {
    std::shared_ptr<Session> session;
    bool ready = false;
  };

  std::vector<std::shared_ptr<Session>> All();
  void Announce();
  void AnnounceLocked();
  void Tell(Session& session, bool ready);
  void Ban(const std::string& pool_id);

  const PoolSettings& settings_;
  std::mutex mutex_;
  std::vector<Listener> listeners_;
  std::vector<Entry> entries_;
  bool closed_ = false;
  // The latest pools that were given up, whose stragglers may still dial.
  std::deque<std::string> banned_ids_;
  uint64_t attached_ = 0;
  uint64_t losses_ = 0;
  std::jthread watchdog_;
};

}  // namespace quadmul::server
