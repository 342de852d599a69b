// The C++ library of quadmul; C++17 or later. This header includes all others but scf.h.
//
//   auto client = quadmul::Client::Local();
//   auto a = client.UploadFile("S.mtx");
//   auto [square, report] = client.Multiply(a, a, {.sigma = 1e-6});
//
// Failures are thrown as quadmul::Error. Calls ride out an outage of the service, and transfers
// resume where they were. Handles are cheap to copy, and their const methods are thread-safe.
#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "quadmul/error.h"
#include "quadmul/job.h"
#include "quadmul/matrix.h"
#include "quadmul/matrix_view.h"
#include "quadmul/op.h"
#include "quadmul/operation.h"
#include "quadmul/part.h"

namespace quadmul {

// What is left open comes from the variable named beside it. Without a token, QUADMUL_MUNGE asks
// for a cluster login.
struct ConnectOptions {
  std::string token{};                    // QUADMUL_TOKEN
  std::string token_file{};               // QUADMUL_TOKEN_FILE
  std::string ca_file{};                  // QUADMUL_CA_FILE
  bool insecure = false;                  // QUADMUL_INSECURE=1: TCP without TLS
  std::optional<double> retry_seconds{};  // QUADMUL_RETRY_SECONDS: how long an outage may last
};

// How a new matrix is kept.
struct StoreOptions {
  std::string name{};
  // Zero means the service's default.
  double lifetime_seconds = 0;
};

struct JobOptions {
  StoreOptions result{};
  // Keeps the result in the pool alone: faster, but lost if the pool stops.
  bool scratch = false;
  // Zero means no deadline.
  double timeout_seconds = 0;
  ProgressCallback on_progress{};
};

class Client {
 public:
  // `address` is "unix:PATH" or "HOST:PORT"; QUADMUL_SERVER if empty. Throws unless it answers.
  static Client Connect(const std::string& address = "", const ConnectOptions& options = {});
  // Starts a private service, which ends with the last handle to it or to one of its matrices or
  // jobs. Zero lets it choose.
  static Client Local(int ranks = 0, int threads = 0);

  // What other processes can give to Connect.
  const std::string& address() const;

  Matrix Upload(const MatrixView& view, const StoreOptions& options = {}) const;
  Matrix Upload(const PartView& view, const StoreOptions& options = {}) const;
  // Reads Matrix Market (plain or gzipped), .npz or .npy.
  Matrix UploadFile(const std::string& path, const StoreOptions& options = {}) const;

  // An upload by rows. One process begins it and passes the returned id on. Any number of
  // processes send rows, each row once. When all have returned, any of them may commit.
  std::string BeginUpload(int64_t rows, int64_t columns, const StoreOptions& options = {}) const;
  // The same for a complex matrix, of which some rows may be sent as real ones.
  std::string BeginComplexUpload(int64_t rows, int64_t columns,
                                 const StoreOptions& options = {}) const;
  // Row 0 of `part` becomes row `first_row` of the matrix. `part` has all of its columns.
  void SendRows(const std::string& upload_id, int64_t first_row, const MatrixView& part) const;

  // An upload in parts, whose sum is the matrix. It goes as one by rows does, but each number from
  // 0 to `parts` - 1 is sent once, such as by the MPI rank of that number, even if it holds
  // nothing.
  std::string BeginParts(int64_t rows, int64_t columns, int parts,
                         const StoreOptions& options = {}) const;
  std::string BeginComplexParts(int64_t rows, int64_t columns, int parts,
                                const StoreOptions& options = {}) const;
  void SendPart(const std::string& upload_id, int number, const Part& part,
                const double* values) const;
  void SendPart(const std::string& upload_id, int number, const Part& part,
                const std::complex<double>* values) const;

  // These end an upload of either kind.
  Matrix CommitUpload(const std::string& upload_id) const;
  void AbandonUpload(const std::string& upload_id) const;

  Matrix FindMatrix(const std::string& id_or_name) const;
  // Those whose ids are in a list of a report, such as "result_ids".
  std::vector<Matrix> FindMatrices(const Report& report, const std::string& list) const;
  std::vector<Matrix> ListMatrices() const;

  // Returns once the job is queued. Job::Wait takes the place of options.on_progress.
  Job Submit(const Operation& operation, const JobOptions& options = {}) const;
  Job FindJob(const std::string& id) const;
  // Submits and waits. If options.on_progress throws, the job is cancelled.
  Result Run(const Operation& operation, const JobOptions& options = {}) const;

  Result Multiply(const Matrix& a, const Matrix& b, const MultiplyOptions& options = {}) const;
  // Uploads the operands, and deletes them afterwards.
  Result Multiply(const MatrixView& a, const MatrixView& b,
                  const MultiplyOptions& options = {}) const;

 private:
  friend struct internal::Access;
  explicit Client(std::shared_ptr<const internal::ClientState> state);

  std::shared_ptr<const internal::ClientState> state_;
};

}  // namespace quadmul
