#include "worker/runtime/mailbox.h"

#include <utility>

namespace quadmul {
namespace {

// Follows the body, so that neither end has to move it.
struct Label {
  uint64_t job;
  MessageKind kind;
  uint32_t step;
};

}  // namespace

void Mailbox::NextJob() {
  ++job_;
  early_ = std::exchange(next_job_, {});
}

uint64_t Mailbox::Send(int to, MessageKind kind, uint32_t step, Bytes body) {
  body.reserve(body.size() + sizeof(Label));
  Put(body, Label{job_, kind, step});
  bytes_sent_ += body.size();
  return transport_.Send(to, std::move(body));
}

std::optional<Message> Mailbox::Receive() {
  if (!early_.empty()) {
    Message message = std::move(early_.front());
    early_.pop_front();
    return message;
  }
  while (auto delivery = transport_.Receive()) {
    Bytes& body = delivery->bytes;
    bytes_received_ += body.size();
    const auto label = ByteReader(std::span(body).last(sizeof(Label))).Get<Label>();
    body.resize(body.size() - sizeof(Label));
    Message message{delivery->from, label.kind, label.step, std::move(body)};
    if (label.job == job_) return message;
    if (label.job > job_) next_job_.push_back(std::move(message));
  }
  return std::nullopt;
}

}  // namespace quadmul
