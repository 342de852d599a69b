#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "common/error.h"
#include "quadmul/pool/v1/pool.pb.h"
#include "server/core/matrices.h"
#include "server/core/quotas.h"
#include "server/store/file_shelf.h"
#include "server/store/panel_writer.h"

namespace quadmul::server {

// The files that the ranks may read and write during one run. Thread-safe.
class RunFiles {
 public:
  // Gives the next piece of an order, or nothing after the last.
  using PieceSource = std::function<std::optional<std::string>()>;

  RunFiles(Store& store, Matrices& matrices, Quotas& quotas, int64_t user)
      : store_(store),
        matrices_(matrices),
        quotas_(quotas),
        user_(user),
        shelf_(store.env(), kMostOpenFiles),
        claim_(quotas, user) {}

  // These set the run up, before it starts. A result that is not `is_new` is a scratch matrix.
  pool::v1::OperandInfo AddOperand(const MatrixRecord& operand);
  void AddResult(const MatrixKey& key, bool is_new);
  bool Has(const std::string& id) const { return operands_.contains(id) || results_.contains(id); }

  // For the ranks. They throw kPermissionDenied for what is no part of the run.
  void ReadRows(const std::string& id, const v1::RowRange& rows, const PanelSink& sink);
  void WriteRows(const std::string& id, const v1::RowPanel& panel);
  void ReadOrder(const std::string& id, const std::function<void(const std::string&)>& sink);
  void WriteOrder(const std::string& id, const PieceSource& source);

  // The first error of the calls above that is the server's own, such as damage or a full disk. It
  // explains a failed run better than what the ranks make of it.
  std::optional<Error> fault();

  // Ends the writing, and makes what was written of one result durable. Returns a record with its
  // key and sizes. For a result that the pool alone holds, give the entries that it reported.
  MatrixRecord Finish(const std::string& id, std::optional<uint64_t> scratch_entries);
  // Ends the run. Removes the files of all results but those that the catalog has `kept`, which are
  // the finished ones or none. Returns the ids of the new results that it removed.
  std::vector<std::string> Close(bool kept);

 private:
  // A job on thousands of k-points has as many operands and results. With fewer than an ordinary
  // job has, its files would be opened and synced over and over.
  static constexpr size_t kMostOpenFiles = 16;

  struct Operand {
    MatrixKey key;
    std::optional<PanelReader> reader;
  };

  struct Result {
    MatrixKey key;
    bool is_new = false;
    // The rest is under the lock.
    std::optional<PanelWriter> writer;
    uint64_t order_bytes = 0;
    bool finished = false;
  };

  void NoteFaults(const std::function<void()>& action);
  const MatrixKey& KeyOf(const std::string& id) const;
  void RequireOpen() const;
  PanelWriter& WriterOf(Result& result);
  void Claim(uint64_t bytes, bool within_quota);

  Store& store_;
  Matrices& matrices_;
  Quotas& quotas_;
  const int64_t user_;
  FileShelf shelf_;
  std::map<std::string, Operand> operands_;
  std::map<std::string, Result> results_;

  std::mutex mutex_;
  StorageClaim claim_;
  bool closed_ = false;
  std::optional<Error> fault_;
};

}  // namespace quadmul::server
