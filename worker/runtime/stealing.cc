#include "worker/runtime/stealing.h"

#include <algorithm>

namespace quadmul {

Stealing::Stealing(Mailbox& mailbox, Executor& executor, uint32_t step, std::vector<Task> roots,
                   TaskLender lender)
    : mailbox_(mailbox), executor_(executor), step_(step), lender_(std::move(lender)) {
  for (int child : {2 * mailbox.rank() + 1, 2 * mailbox.rank() + 2}) {
    if (child < mailbox.size()) children_.push_back(child);
  }
  const auto origin = std::make_shared<char>();
  roots_ = origin;
  executor_.Submit(std::move(roots), origin);
}

void Stealing::Handle(const Message& message) {
  switch (message.kind) {
    case MessageKind::kSteal:
      return Lend(message.from);
    case MessageKind::kLoan:
      return Borrow(message);
    case MessageKind::kRepaid:
      loans_.erase(ByteReader(message.body).Get<uint64_t>());
      return;
    case MessageKind::kDone:
      ++children_done_;
      return;
    default:
      return Stop();
  }
}

void Stealing::Advance(bool may_steal) {
  std::erase_if(debts_, [this](const Debt& debt) {
    if (!debt.origin.expired()) return false;
    Bytes body;
    Put(body, debt.loan);
    mailbox_.Send(debt.lender, MessageKind::kRepaid, step_, std::move(body));
    return true;
  });
  if (!reported_ && roots_.expired() && children_done_ == children_.size()) {
    // A failed task is gone too, and must not pass for a finished one.
    executor_.RethrowFailure();
    reported_ = true;
    if (mailbox_.rank() == 0) return Stop();
    mailbox_.Send((mailbox_.rank() - 1) / 2, MessageKind::kDone, step_);
  }
  if (may_steal && !stopped_ && !asking_ && executor_.hungry()) Steal();
}

void Stealing::Steal() {
  // Nearer ranks first, since their tasks use data that is here already. The pause grows with each
  // round of refusals.
  const int others = mailbox_.size() - 1;
  if (since_refusal_.seconds() < std::min(refusals_ / others, 8) * 1e-3) return;
  int victim = last_lender_;
  if (victim < 0) {
    const int turn = refusals_ % others;
    const int distance = turn / 2 + 1;
    victim = (mailbox_.rank() + (turn % 2 == 0 ? distance : -distance) + mailbox_.size()) %
             mailbox_.size();
  }
  mailbox_.Send(victim, MessageKind::kSteal, step_);
  asking_ = true;
}

void Stealing::Lend(int thief) {
  Bytes body;
  std::vector<QueuedTask> given = executor_.Surrender(thief);
  if (!given.empty()) Put(body, ++last_loan_);
  for (QueuedTask& queued : given) {
    PutTask(body, lender_ ? lender_(queued.task) : queued.task);
    loans_[last_loan_].push_back(std::move(queued.origin));
  }
  mailbox_.Send(thief, MessageKind::kLoan, step_, std::move(body));
}

void Stealing::Borrow(const Message& message) {
  asking_ = false;
  if (message.body.empty()) {
    if (std::exchange(last_lender_, -1) < 0) ++refusals_;
    since_refusal_ = Stopwatch();
    return;
  }
  refusals_ = 0;
  last_lender_ = message.from;
  ByteReader reader(message.body);
  const auto origin = std::make_shared<char>();
  debts_.push_back({message.from, reader.Get<uint64_t>(), origin});
  std::vector<Task> tasks;
  while (!reader.done()) tasks.push_back(GetTask(reader));
  steals_ += tasks.size();
  executor_.Submit(std::move(tasks), origin);
}

void Stealing::Stop() {
  stopped_ = true;
  for (int child : children_) mailbox_.Send(child, MessageKind::kStop, step_);
}

}  // namespace quadmul
