#include "server/pool/dispatcher.h"

#include <utility>

#include "common/text.h"

namespace quadmul::server {

Dispatcher::Dispatcher(const Run::Context& context, Pools& pools)
    : context_(context), pools_(pools), thread_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          for (Order& order : context_.scheduler.AwaitOrders(stop)) Follow(std::move(order), stop);
        }
      }) {}

Dispatcher::~Dispatcher() {
  Stop();
  thread_.join();
  pools_.Close();
  for (auto& [id, entry] : runs_) entry.thread.join();
}

std::shared_ptr<Run> Dispatcher::Find(uint64_t run_id) {
  const std::lock_guard lock(mutex_);
  const auto found = runs_.find(run_id);
  if (found != runs_.end() && found->second.run != nullptr) return found->second.run;
  throw Error(Code::kFailedPrecondition, Cat("run ", run_id, " is not under way"));
}

void Dispatcher::Follow(Order order, const std::stop_token& stop) {
  using Kind = Planner::Move::Kind;
  const uint64_t id = order.run_id;
  const std::shared_ptr<Session> session = pools_.Find(order.pool);
  if (session == nullptr) {
    const bool failed = order.kind == Kind::kStart && !stop.stop_requested();
    if (failed) context_.scheduler.PoolFailed(order.job, "it was lost before the job began");
    return;
  }
  if (order.kind == Kind::kStop) return session->CancelRun(id);
  if (order.kind == Kind::kResume) return session->Prefer(id);

  session->OpenRun(id);
  session->Prefer(id);
  const std::lock_guard lock(mutex_);
  std::erase_if(runs_, [](const auto& entry) { return entry.second.run == nullptr; });
  Entry& entry = runs_[id];
  entry.run = std::make_shared<Run>(context_, std::move(order), session);
  entry.thread = std::jthread([this, &entry, stop, run = entry.run]() mutable {
    std::exchange(run, nullptr)->Execute(stop);
    const std::lock_guard ending(mutex_);
    entry.run = nullptr;
  });
}

}  // namespace quadmul::server
