#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "server/pool/session.h"

namespace quadmul::server {

// The place of the one pool that the server has at a time. Thread-safe.
class Pool {
 public:
  // Hears, in order, that a pool is ready or, with null, that one is lost. It must not call Pool.
  using Listener = std::function<void(Session* ready)>;

  explicit Pool(const PoolSettings& settings);

  // Listeners must live until Close().
  void Subscribe(Listener listener);

  // Adds a rank. Throws kFailedPrecondition while there is another pool, and for a worker of
  // another release.
  std::shared_ptr<Session> Attach(const wire::Hello& hello, std::shared_ptr<RankLink> link);
  // Gives up the present pool, if there is one.
  void Lose(const std::string& cause);
  // Gives up the present pool, and takes no other.
  void Close();

  // Null unless a pool is ready.
  std::shared_ptr<Session> Ready();
  // Null once `stop` is requested.
  std::shared_ptr<Session> AwaitReady(const std::stop_token& stop);
  uint64_t losses();

 private:
  std::shared_ptr<Session> Current();
  void Announce();
  void AnnounceLocked();

  const PoolSettings& settings_;
  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::vector<Listener> listeners_;
  std::shared_ptr<Session> session_;
  bool ready_ = false;
  bool closed_ = false;
  std::string last_pool_id_;
  uint64_t losses_ = 0;
  std::jthread watchdog_;
};

}  // namespace quadmul::server
