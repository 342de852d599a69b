#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "worker/runtime/bytes.h"
#include "worker/runtime/transport.h"

namespace quadmul {

enum class MessageKind : uint32_t {
  kCollective,  // Part of a collective call.
  kQuestion,    // Part of Runtime::Ask, which a kCollective answers.
  kOutcome,     // Part of the agreement that ends a job.
  kAbort,       // The sender's job has failed.
  kFetch,       // Asks for pieces of chunks.
  kPieces,      // Answers kFetch.
  kSteal,       // Asks for tasks.
  kLoan,        // Answers kSteal, perhaps with none.
  kRepaid,      // The tasks of a loan, and all that they spawned, have ended.
  kDone,        // The tasks that began on the sender and on the ranks below it have ended.
  kStop,        // All tasks have ended.
};

struct Message {
  int from;
  MessageKind kind;
  // Numbers the collective calls and task runs of a job.
  uint32_t step;
  Bytes body;
};

// Labels messages, keeps those of different jobs apart, and counts every byte that passes.
class Mailbox {
 public:
  explicit Mailbox(Transport& transport) : transport_(transport) {}

  // Messages of earlier jobs are dropped from now on.
  void NextJob();
  // Returns the transport's ticket.
  uint64_t Send(int to, MessageKind kind, uint32_t step, Bytes body = {});
  std::optional<Message> Receive();

  Transport& transport() const { return transport_; }
  int rank() const { return transport_.rank(); }
  int size() const { return transport_.size(); }
  uint64_t bytes_sent() const { return bytes_sent_; }
  uint64_t bytes_received() const { return bytes_received_; }

 private:
  Transport& transport_;
  uint64_t job_ = 0;
  std::deque<Message> next_job_;
  std::deque<Message> early_;
  uint64_t bytes_sent_ = 0;
  uint64_t bytes_received_ = 0;
};

}  // namespace quadmul
