// A rank's connection to the server. Keeps gRPC out of the rest of the pool.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "quadmul/pool/v1/pool.pb.h"

namespace quadmul {

struct LinkOptions {
  std::string address;
  std::string token_file;
  std::string ca_file;
  std::string server_name;
  bool insecure = false;
  double connect_seconds = 60;
};

struct Credentials {
  std::string token;
  // As in ChannelSetup.
  std::optional<std::string> certificates;
};

// Reads the files that the options name. Throws kInvalidArgument if one is missing or of no use.
Credentials ReadCredentials(const LinkOptions& options);

// Calls throw Error with the server's status.
class ServerLink {
 public:
  // Waits for the server, and attaches.
  ServerLink(const LinkOptions& options, const Credentials& credentials,
             const pool::v1::Hello& hello);
  ~ServerLink();

  // For one thread. Returns false when the server has hung up, and throws if it refused this rank.
  bool Receive(pool::v1::Command& command);
  // Thread-safe. A failure shows in Receive.
  void Send(const pool::v1::RankMessage& message);
  // Thread-safe. Makes the run's transfer fail, if one is under way.
  void InterruptTransfer(uint64_t run_id);

  // Transfers, one at a time for each run.
  using PanelSink = std::function<void(v1::RowPanel&)>;
  void ReadRows(const pool::v1::ReadRowsRequest& request, const PanelSink& take);
  // `produce` gets a function that sends one request.
  using RowsSink = std::function<void(const pool::v1::WriteRowsRequest&)>;
  void WriteRows(uint64_t run_id, const std::function<void(const RowsSink&)>& produce);
  // The same, but a refusal does not interrupt `produce`. It shows when the state is committed.
  void OfferRows(uint64_t run_id, const std::function<void(const RowsSink&)>& produce);
  std::string ReadOrder(uint64_t run_id, const std::string& matrix_id);
  void WriteOrder(uint64_t run_id, const std::string& matrix_id, const std::string& order);
  pool::v1::MatrixIds BeginState(const pool::v1::BeginStateRequest& request);
  void CommitState(const pool::v1::CommitStateRequest& request);

 private:
  struct State;
  class Call;
  std::unique_ptr<State> state_;
};

}  // namespace quadmul
