#include "quadmul/client.h"

#include <tuple>
#include <utility>

#include "client/core/matrices.h"
#include "client/core/message_fields.h"
#include "client/core/retry.h"
#include "client/cpp/access.h"
#include "common/strings.h"
#include "common/text.h"

namespace quadmul {
namespace {

using internal::Access;
using internal::ClientState;

v1::SubmitJobRequest JobRequest(const Operation& operation, const JobOptions& options) {
  v1::SubmitJobRequest request;
  *request.mutable_operation() = Access::Decode(operation);
  request.mutable_result()->set_name(options.result.name);
  request.mutable_result()->set_lifetime_seconds(options.result.lifetime_seconds);
  request.mutable_result()->set_scratch(options.scratch);
  request.set_timeout_seconds(options.timeout_seconds);
  return request;
}

auto FieldsOf(const MatrixView& v) {
  return std::tie(v.form, v.rows, v.columns, v.values, v.row_indices.data, v.row_indices.is_wide,
                  v.column_indices.data, v.column_indices.is_wide, v.base, v.entries, v.layout,
                  v.stride);
}

}  // namespace

const client::Connection& Access::ConnectionOf(const Client& client) {
  return client.state_->connection;
}

Client::Client(std::shared_ptr<const ClientState> state) : state_(std::move(state)) {}

Client Client::Connect(const std::string& address, const ConnectOptions& options) {
  const client::Endpoint endpoint =
      client::WithEnvironment({address, options.token, options.token_file, options.ca_file,
                               options.insecure, options.retry_seconds});
  if (endpoint.address.empty()) {
    throw Error(Code::kInvalidArgument,
                "no service is named; give an address or set QUADMUL_SERVER");
  }
  const client::Connection connection(endpoint, {});
  client::CallWithRetry(connection, v1::GetStatusRequest());
  return Client(std::make_shared<ClientState>(ClientState{nullptr, endpoint.address, connection}));
}

Client Client::Local(int ranks, int threads) {
  if (ranks < 0 || threads < 0) {
    throw Error(Code::kInvalidArgument, "the numbers of ranks and threads must not be negative");
  }
  auto service = std::make_unique<client::PrivateService>(
      client::PoolSize{static_cast<uint64_t>(ranks), static_cast<uint64_t>(threads)});
  const std::string address = service->AwaitAddress({});
  const client::Connection connection({.address = address, .retry_seconds = 0}, {});
  return Client(
      std::make_shared<ClientState>(ClientState{std::move(service), address, connection}));
}

const std::string& Client::address() const { return state_->address; }

Matrix Client::FindMatrix(const std::string& id_or_name) const {
  return Access::MakeMatrix(state_, client::GetMatrix(state_->connection, id_or_name));
}

std::vector<Matrix> Client::FindMatrices(const Report& report, const std::string& list) const {
  if (!list.ends_with("_ids")) {
    throw Error(Code::kInvalidArgument, "a report has no list of matrices " + Quoted(list));
  }
  const v1::Report fields = Access::Decode(report);
  std::vector<Matrix> matrices;
  while (const auto id = client::TextAt(fields, Cat(list, ".", matrices.size()))) {
    matrices.push_back(FindMatrix(*id));
  }
  return matrices;
}

std::vector<Matrix> Client::ListMatrices() const {
  std::vector<Matrix> matrices;
  for (const v1::Matrix& matrix : client::ListMatrices(state_->connection)) {
    matrices.push_back(Access::MakeMatrix(state_, matrix));
  }
  return matrices;
}

Job Client::Submit(const Operation& operation, const JobOptions& options) const {
  return Access::MakeJob(
      state_, client::SubmitJob(state_->connection, JobRequest(operation, options)).id());
}

Job Client::FindJob(const std::string& id) const {
  return Access::MakeJob(state_, client::GetJob(state_->connection, id).id());
}

Result Client::Run(const Operation& operation, const JobOptions& options) const {
  return Access::MakeResult(state_,
                            client::RunJob(state_->connection, JobRequest(operation, options),
                                           internal::ObserverFor(options.on_progress)));
}

Result Client::Multiply(const Matrix& a, const Matrix& b, const MultiplyOptions& options) const {
  return Run(Operation::Multiply(a, b, options));
}

Result Client::Multiply(const MatrixView& a, const MatrixView& b,
                        const MultiplyOptions& options) const {
  const StoreOptions temporary{.lifetime_seconds = client::TemporaryMatrix::kLifetimeSeconds};
  const Matrix left = Upload(a, temporary);
  const client::TemporaryMatrix left_guard(state_->connection, left.id());
  if (FieldsOf(a) == FieldsOf(b)) return Multiply(left, left, options);
  const Matrix right = Upload(b, temporary);
  const client::TemporaryMatrix right_guard(state_->connection, right.id());
  return Multiply(left, right, options);
}

}  // namespace quadmul
