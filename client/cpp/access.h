// The bridge between the public classes and the API's messages.
#pragma once

#include <memory>
#include <string>

#include "client/core/connection.h"
#include "client/core/jobs.h"
#include "client/core/private_service.h"
#include "quadmul/client.h"

namespace quadmul::internal {

struct ClientState {
  std::shared_ptr<client::PrivateService> private_service;
  std::string address;
  client::Connection connection;
  // Set in the copy that a complex Matrix has, because the layout of that class is fixed.
  bool is_of_complex_matrix = false;
};

using SharedState = std::shared_ptr<const ClientState>;

struct Access {
  static Matrix MakeMatrix(SharedState state, const v1::Matrix& description);
  static Job MakeJob(SharedState state, std::string id);
  static Result MakeResult(const SharedState& state, const v1::Report& report);
  static v1::Operation Decode(const Operation& operation);
  static const PartLayout& LayoutOf(const Part& part);
  static v1::Report Decode(const Report& report);
  static const client::Connection& ConnectionOf(const Client& client);
  // Throws for a handle that refers to no matrix.
  static const client::Connection& ConnectionOf(const Matrix& matrix);
};

// `on_progress` must outlive the result.
client::JobObserver ObserverFor(const ProgressCallback& on_progress);

}  // namespace quadmul::internal
