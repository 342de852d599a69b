#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "quadmul/v1/service.pb.h"
#include "server/core/matrices.h"
#include "server/core/quotas.h"
#include "server/store/panel_writer.h"

namespace quadmul::server {

// One upload, shared by the calls that use it. Its file is a log of panels, and the catalog says
// how much of it is durable; after any failure it starts again from there. Thread-safe.
class OpenUpload {
 public:
  struct Context {
    Store& store;
    Quotas& quotas;
    Matrices& matrices;
    const Settings& settings;
  };

  // Throws kNotFound unless the user has this upload.
  OpenUpload(const Context& context, const User& user, std::string id);

  // Counts the failures that dropped panels. A stream reads it before its first panel, and passes
  // it to Add and Acknowledge, which throw if some of that stream's panels may be gone.
  uint64_t losses();

  // A part's number, for an upload in parts.
  using Part = std::optional<uint64_t>;
  // Throws kInvalidArgument unless a stream may send panels for `part`.
  void CheckPart(Part part) const;

  // May change `panel`.
  void Add(v1::RowPanel& panel, uint64_t losses, Part part = std::nullopt);
  // Makes all that has arrived durable, and describes it.
  v1::Upload Acknowledge(std::optional<uint64_t> losses = std::nullopt, Part part = std::nullopt);
  // Returns the matrix's id. While parts are added up, `check_caller` may throw to give up.
  std::string Commit(const std::function<void()>& check_caller = [] {});
  void Delete();
  // Drops the upload if it is unfinished and its time is up.
  void Expire();

  // Whether it has panels that are not durable yet.
  bool dirty();
  bool committed();
  int64_t user() const { return user_.id; }

 private:
  void RequireLive(std::optional<uint64_t> losses = std::nullopt) const;
  PanelWriter& Writer();
  void Flush();
  [[noreturn]] void ThrowIncomplete() const;
  MatrixRecord WriteSum(const std::function<void()>& check_caller);
  void ClaimLastBlock(const MatrixRecord& record);
  void RecordCommit(const MatrixRecord& record);
  void Drop();

  const Context context_;
  Database& catalog_;
  const User user_;
  const std::string id_;
  v1::CreateUploadRequest request_;
  MatrixKey key_;
  // The file that panels are added to: the matrix's own, or the one that has all its parts.
  MatrixKey log_key_;
  std::string log_path_;

  std::mutex mutex_;
  uint64_t synced_bytes_ = 0;
  Micros expire_time_ = 0;
  std::optional<uint64_t> committed_entries_;
  std::optional<PanelWriter> writer_;
  StorageClaim claim_;
  uint64_t unsynced_bytes_ = 0;
  uint64_t losses_ = 0;
  bool dropped_ = false;
};

[[noreturn]] void ThrowNoUpload(const std::string& id);

}  // namespace quadmul::server
