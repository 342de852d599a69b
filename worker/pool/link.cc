#include "worker/pool/link.h"

#include <grpcpp/grpcpp.h>

#include <cerrno>
#include <chrono>
#include <fstream>
#include <map>
#include <mutex>
#include <sstream>
#include <system_error>

#include "common/channel.h"
#include "common/error.h"
#include "common/text.h"
#include "proto/panel.h"
#include "quadmul/pool/v1/pool.grpc.pb.h"

namespace quadmul {
namespace {

std::string ContentsOf(const char* what, const std::string& path) {
  const std::ifstream file(path);
  if (!file) {
    throw Error(Code::kInvalidArgument, Cat("cannot read the ", what, " ", path, ": ",
                                            std::generic_category().message(errno)));
  }
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

std::shared_ptr<grpc::Channel> Dial(const LinkOptions& options, const Credentials& credentials) {
  const bool plain = !credentials.certificates;
  auto channel = OpenChannel({.address = options.address,
                              .certificates = credentials.certificates,
                              .max_message_bytes = kMaxMessageBytes,
                              .server_name = options.server_name});
  const std::chrono::milliseconds patience(static_cast<int64_t>(1000 * options.connect_seconds));
  if (!channel->WaitForConnected(std::chrono::system_clock::now() + patience)) {
    throw Error(Code::kUnavailable,
                Cat("cannot reach the server at ", options.address, " within ",
                    options.connect_seconds, " s", plain ? "" : "; is its certificate trusted?"));
  }
  return channel;
}

void ThrowUnlessOk(const grpc::Status& status) {
  if (!status.ok()) throw Error(static_cast<Code>(status.error_code()), status.error_message());
}

}  // namespace

Credentials ReadCredentials(const LinkOptions& options) {
  Credentials credentials;
  if (!options.token_file.empty() &&
      !(std::istringstream(ContentsOf("token file", options.token_file)) >> credentials.token)) {
    throw Error(Code::kInvalidArgument, options.token_file + " holds no token");
  }
  if (options.insecure || options.address.starts_with("unix:")) return credentials;
  credentials.certificates = "";
  if (options.ca_file.empty()) return credentials;
  credentials.certificates = ContentsOf("CA file", options.ca_file);
  if (credentials.certificates->find("-----BEGIN CERTIFICATE-----") == std::string::npos) {
    throw Error(Code::kInvalidArgument, options.ca_file + " holds no certificate in PEM form");
  }
  return credentials;
}

struct ServerLink::State {
  std::unique_ptr<pool::v1::Pool::Stub> stub;
  std::string authorization;
  grpc::ClientContext lifeline_context;
  std::unique_ptr<grpc::ClientReaderWriter<pool::v1::RankMessage, pool::v1::Command>> lifeline;
  std::mutex send_mutex;
  bool hung_up = false;
  std::mutex transfer_mutex;
  std::map<uint64_t, grpc::ClientContext*> transfers;  // By run.
};

// The context of a transfer, which is cancelled if it is left early.
class ServerLink::Call {
 public:
  Call(State& state, uint64_t run_id) : state_(state), run_id_(run_id) {
    context_.AddMetadata("authorization", state.authorization);
    const std::lock_guard lock(state_.transfer_mutex);
    state_.transfers[run_id_] = &context_;
  }
  ~Call() {
    const std::lock_guard lock(state_.transfer_mutex);
    state_.transfers.erase(run_id_);
    context_.TryCancel();
  }
  grpc::ClientContext* get() { return &context_; }

 private:
  State& state_;
  const uint64_t run_id_;
  grpc::ClientContext context_;
};

ServerLink::ServerLink(const LinkOptions& options, const Credentials& credentials,
                       const pool::v1::Hello& hello)
    : state_(std::make_unique<State>()) {
  state_->authorization = "Bearer " + credentials.token;
  state_->stub = pool::v1::Pool::NewStub(Dial(options, credentials));
  state_->lifeline_context.AddMetadata("authorization", state_->authorization);
  state_->lifeline = state_->stub->Attach(&state_->lifeline_context);
  pool::v1::RankMessage message;
  *message.mutable_hello() = hello;
  Send(message);
}

ServerLink::~ServerLink() = default;

bool ServerLink::Receive(pool::v1::Command& command) {
  if (state_->lifeline->Read(&command)) return true;
  const std::lock_guard lock(state_->send_mutex);
  state_->hung_up = true;
  const grpc::Status status = state_->lifeline->Finish();
  const auto code = status.error_code();
  if (code != grpc::UNAVAILABLE && code != grpc::CANCELLED) ThrowUnlessOk(status);
  return false;
}

void ServerLink::Send(const pool::v1::RankMessage& message) {
  const std::lock_guard lock(state_->send_mutex);
  if (!state_->hung_up) state_->lifeline->Write(message);
}

void ServerLink::InterruptTransfer(uint64_t run_id) {
  const std::lock_guard lock(state_->transfer_mutex);
  if (state_->transfers.contains(run_id)) state_->transfers.at(run_id)->TryCancel();
}

void ServerLink::ReadRows(const pool::v1::ReadRowsRequest& request, const PanelSink& take) {
  Call call(*state_, request.run_id());
  const auto stream = state_->stub->ReadRows(call.get(), request);
  for (v1::RowPanel panel; stream->Read(&panel);) take(panel);
  ThrowUnlessOk(stream->Finish());
}

void ServerLink::WriteRows(uint64_t run_id, const std::function<void(const RowsSink&)>& produce) {
  Call call(*state_, run_id);
  pool::v1::Empty response;
  const auto stream = state_->stub->WriteRows(call.get(), &response);
  produce([&](const pool::v1::WriteRowsRequest& request) {
    if (stream->Write(request)) return;
    ThrowUnlessOk(stream->Finish());
    throw Error(Code::kUnavailable, "the server stopped taking the result");
  });
  stream->WritesDone();
  ThrowUnlessOk(stream->Finish());
}

void ServerLink::OfferRows(uint64_t run_id, const std::function<void(const RowsSink&)>& produce) {
  Call call(*state_, run_id);
  pool::v1::Empty response;
  const auto stream = state_->stub->WriteRows(call.get(), &response);
  bool taken = true;
  produce(
      [&](const pool::v1::WriteRowsRequest& request) { taken = taken && stream->Write(request); });
  stream->WritesDone();
  stream->Finish().IgnoreError();
}

pool::v1::MatrixIds ServerLink::BeginState(const pool::v1::BeginStateRequest& request) {
  Call call(*state_, request.run_id());
  pool::v1::MatrixIds ids;
  ThrowUnlessOk(state_->stub->BeginState(call.get(), request, &ids));
  return ids;
}

void ServerLink::CommitState(const pool::v1::CommitStateRequest& request) {
  Call call(*state_, request.run_id());
  pool::v1::Empty response;
  ThrowUnlessOk(state_->stub->CommitState(call.get(), request, &response));
}

std::string ServerLink::ReadOrder(uint64_t run_id, const std::string& matrix_id) {
  pool::v1::ReadOrderRequest request;
  request.set_run_id(run_id);
  request.set_matrix_id(matrix_id);
  Call call(*state_, run_id);
  const auto stream = state_->stub->ReadOrder(call.get(), request);
  std::string order;
  for (pool::v1::OrderPiece piece; stream->Read(&piece);) order += piece.data();
  ThrowUnlessOk(stream->Finish());
  return order;
}

void ServerLink::WriteOrder(uint64_t run_id, const std::string& matrix_id,
                            const std::string& order) {
  pool::v1::WriteOrderRequest request;
  request.set_run_id(run_id);
  request.set_matrix_id(matrix_id);
  Call call(*state_, run_id);
  pool::v1::Empty response;
  const auto stream = state_->stub->WriteOrder(call.get(), &response);
  for (size_t offset = 0; offset < order.size(); offset += kTargetPanelBytes) {
    request.set_data(order.substr(offset, kTargetPanelBytes));
    if (!stream->Write(request)) break;
  }
  stream->WritesDone();
  ThrowUnlessOk(stream->Finish());
}

}  // namespace quadmul
