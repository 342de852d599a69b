#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "quadmul/v1/service.pb.h"
#include "server/core/accounts.h"
#include "server/store/panel_reader.h"

namespace quadmul::server {

// A row of the catalog's `matrices` table.
struct MatrixRecord : MatrixKey {
  int64_t user = 0;
  std::string name;
  uint64_t entries = 0;
  uint64_t stored_bytes = 0;
  uint64_t order_bytes = 0;
  // Empty unless it is scratch.
  std::string pool;
  std::string job;
  Micros create_time = 0;
  Micros expire_time = 0;
};

// For a caller that has not said accept_complex. Throws kFailedPrecondition.
void RefuseIfComplex(const MatrixKey& matrix);

// Keeps a matrix usable although it is deleted or expires. The record is as it was at the start.
using MatrixHold = std::shared_ptr<const MatrixRecord>;

// Every user's matrices. A `reference` is an id or a name; one that is not the user's own throws
// kNotFound, just as one that does not exist. Thread-safe.
class Matrices {
 public:
  // `on_removed` hears of each matrix that is gone for good.
  Matrices(Store& store, const Lifetimes& lifetimes,
           std::function<void(const std::string& id)> on_removed);

  v1::Matrix Get(const User& user, const std::string& reference);
  v1::ListMatricesResponse List(const User& user, const v1::ListMatricesRequest& request);
  v1::Matrix Update(const User& user, const v1::UpdateMatrixRequest& request);
  void Delete(const User& user, const std::string& reference);

  MatrixHold Hold(const User& user, const std::string& reference);
  // For the operand of a job from before a restart, which may have been deleted since.
  MatrixHold HoldAgain(const std::string& id);
  // The present record of a matrix that is held. Throws kDataLoss if it was lost with its pool.
  MatrixRecord Usable(const std::string& id);
  PanelReader Open(const MatrixKey& key) const;

  // Throws kAlreadyExists if a matrix or an unfinished job of the user has the name.
  void RequireFreeName(int64_t user, const std::string& name);
  uint64_t ScratchBytes(int64_t user);
  // Of all users, and at most a thousand.
  std::vector<MatrixHold> HoldLargestScratch(const std::string& pool);

  // These are called once the files are durable. Insert is a part of the caller's transaction, and
  // sets the two times.
  void Insert(MatrixRecord record, double lifetime_seconds);
  void RecordStored(const std::string& id, uint64_t panel_bytes, uint64_t entries);
  void RecordOrder(const std::string& id, uint64_t order_bytes);

  // A solver's saved state consists of matrices that count as deleted, so that no user sees them
  // and they go with the job's holds. ReplaceState is a part of the caller's transaction. Of the
  // job's earlier state, it keeps only `kept_ids`.
  void ReplaceState(const std::string& job, const std::vector<MatrixRecord>& added,
                    const std::set<std::string>& kept_ids);
  std::vector<MatrixHold> HoldState(const std::string& job);

  // The scratch matrices of a pool that is not attached are lost.
  void SetAttached(const std::string& pool, bool attached);
  // Removes the matrices that are deleted or expired, and not held.
  void Sweep();

 private:
  MatrixRecord Find(const User& user, const std::string& reference);
  MatrixRecord Load(const std::string& id);
  MatrixHold MakeHold(MatrixRecord record);
  void RequireNotLost(const MatrixRecord& record);
  void RemoveUnlessHeld(const std::string& id);
  std::vector<MatrixHold> HoldAll(const char* condition, const std::string& parameter);
  void InsertRow(const MatrixRecord& record, const Value& expire_time);
  bool IsAttached(const std::string& pool);

  Store& store_;
  Database& catalog_;
  const Lifetimes lifetimes_;
  const std::function<void(const std::string&)> on_removed_;
  std::mutex mutex_;  // Taken after the catalog's lock.
  std::map<std::string, int> holds_;
  std::set<std::string> pools_;
};

}  // namespace quadmul::server
