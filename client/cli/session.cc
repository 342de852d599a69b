#include "client/cli/session.h"

#include <utility>

#include "common/error.h"

namespace quadmul::cli {

Session::Session(Arguments arguments, Console& console, std::stop_token stop)
    : arguments_(std::move(arguments)),
      console_(console),
      stop_(std::move(stop)),
      endpoint_(client::WithEnvironment({.address = arguments_.Text("--server"),
                                         .token_file = arguments_.Text("--token-file"),
                                         .ca_file = arguments_.Text("--ca-file"),
                                         .insecure = arguments_.Has("--insecure"),
                                         .retry_seconds = arguments_.Number("--retry"),
                                         .server_name = arguments_.Text("--server-name")})) {
  if (!arguments_.Has("--ranks") && !arguments_.Has("--threads")) return;
  if (arguments_.Has("--server")) {
    throw Error(Code::kInvalidArgument,
                "--ranks and --threads size a private service, so they cannot go with --server");
  }
  endpoint_.address.clear();  // A flag beats QUADMUL_SERVER.
}

void Session::RequireShared(const std::string& what) const {
  if (is_shared()) return;
  throw Error(Code::kInvalidArgument, what +
                                          " needs a running service; give --server ADDRESS or "
                                          "set QUADMUL_SERVER ('quadmul serve' starts one)");
}

void Session::StartService() {
  if (is_shared() || private_service_) return;
  constexpr uint64_t kMost = 4096;
  private_service_.emplace(
      client::PoolSize{arguments_.Count("--ranks", kMost), arguments_.Count("--threads", kMost)});
}

const client::Connection& Session::connection() {
  if (connection_) return *connection_;
  if (private_service_) {
    console_.ShowProgress("starting a private service", -1);
    // Nothing would restart it, so there is no point in trying a call again.
    return connection_.emplace(
        client::Endpoint{.address = private_service_->AwaitAddress(stop_), .retry_seconds = 0},
        stop_);
  }
  RequireShared("this command");
  return connection_.emplace(endpoint_, stop_);
}

}  // namespace quadmul::cli
