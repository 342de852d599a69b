#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "worker/runtime/executor.h"
#include "worker/runtime/mailbox.h"
#include "worker/runtime/stopwatch.h"

namespace quadmul {

// One rank's part in one run of tasks: steals, lends, and learns when all ranks are done.
//
// Stolen tasks are a loan, which the thief repays when they and all their descendants have ended.
// So a rank whose own tasks have ended and whose loans are repaid knows that everything it began is
// done, wherever it ran. That news goes up a binary tree of ranks, and the stop comes down it.
class Stealing {
 public:
  // Submits `roots` to the executor. `lender` may be null.
  Stealing(Mailbox& mailbox, Executor& executor, uint32_t step, std::vector<Task> roots,
           TaskLender lender);

  // Takes a kSteal, kLoan, kRepaid, kDone or kStop of this run.
  void Handle(const Message& message);
  // Sends what is due.
  void Advance(bool may_steal);

  bool stopped() const { return stopped_; }
  uint64_t steals() const { return steals_; }

 private:
  struct Debt {
    int lender;
    uint64_t loan;
    std::weak_ptr<void> origin;
  };

  void Lend(int thief);
  void Borrow(const Message& message);
  void Steal();
  void Stop();

  Mailbox& mailbox_;
  Executor& executor_;
  const uint32_t step_;
  const TaskLender lender_;
  std::vector<int> children_;
  std::weak_ptr<void> roots_;
  std::map<uint64_t, std::vector<std::shared_ptr<void>>> loans_;
  uint64_t last_loan_ = 0;
  std::vector<Debt> debts_;
  size_t children_done_ = 0;
  bool reported_ = false;
  bool stopped_ = false;
  bool asking_ = false;
  int refusals_ = 0;  // Since the last steal.
  int last_lender_ = -1;
  Stopwatch since_refusal_;
  uint64_t steals_ = 0;
};

}  // namespace quadmul
