#include "server/core/open_upload.h"

#include <utility>

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"
#include "proto/panel.h"
#include "server/base/log.h"
#include "server/core/requests.h"
#include "server/store/parts.h"

namespace quadmul::server {
namespace {

// A crash costs a long stream at most this much.
constexpr uint64_t kCheckpointBytes = 256 << 20;

}  // namespace

void ThrowNoUpload(const std::string& id) {
  throw Error(Code::kNotFound, "there is no upload " + Quoted(id) + "; it may have expired");
}

OpenUpload::OpenUpload(const Context& context, const User& user, std::string id)
    : context_(context),
      catalog_(context.store.catalog()),
      user_(user),
      id_(std::move(id)),
      claim_(context.quotas, user.id) {
  const auto row = catalog_.QueryRow(
      "SELECT matrix, request, stored_bytes, expire_time, committed_entries FROM uploads "
      "WHERE id = ? AND user = ?",
      {id_, user.id});
  if (!row) ThrowNoUpload(id_);
  if (!request_.ParseFromString((*row)[1].text)) {
    throw Error(Code::kDataLoss, "the catalog's record of the upload " + id_ + " is damaged");
  }
  key_ = {(*row)[0].text, request_.rows(), request_.columns()};
  if (request_.value_type() != v1::VALUE_TYPE_UNSPECIFIED) key_.value_type = request_.value_type();
  const bool in_parts = request_.parts() != 0;
  log_key_ = in_parts ? StackOf(key_, request_.parts()) : key_;
  log_path_ = in_parts ? context.store.PartsPath(key_.id) : context.store.PanelPath(key_.id);
  synced_bytes_ = (*row)[2].count();
  expire_time_ = (*row)[3].integer;
  if (!(*row)[4].null()) committed_entries_ = (*row)[4].count();
}

uint64_t OpenUpload::losses() {
  const std::lock_guard lock(mutex_);
  return losses_;
}

bool OpenUpload::dirty() {
  const std::lock_guard lock(mutex_);
  return unsynced_bytes_ != 0;
}

bool OpenUpload::committed() {
  const std::lock_guard lock(mutex_);
  return committed_entries_.has_value();
}

void OpenUpload::RequireLive(std::optional<uint64_t> losses) const {
  if (dropped_) ThrowNoUpload(id_);
  if (losses.value_or(losses_) == losses_) return;
  throw Error(Code::kDataLoss, "the server could not keep the latest panels of the upload " + id_ +
                                   "; ask which rows have arrived, and send the others again");
}

PanelWriter& OpenUpload::Writer() {
  if (!writer_) {
    const auto mode = synced_bytes_ == 0 ? Env::Mode::kReplace : Env::Mode::kUpdate;
    writer_.emplace(context_.store.env().Open(log_path_, mode), log_key_, synced_bytes_);
  }
  return *writer_;
}

void OpenUpload::CheckPart(Part part) const {
  const uint64_t parts = request_.parts();
  if (part ? *part < parts : parts == 0) return;
  if (parts == 0) {
    throw Error(Code::kInvalidArgument,
                "the upload " + id_ + " was begun without parts, and takes whole rows");
  }
  throw Error(Code::kInvalidArgument,
              Cat("the upload ", id_, " has the parts 0 to ", parts - 1, ", but the request names ",
                  part ? Cat("part ", *part) : "none"));
}

void OpenUpload::Add(v1::RowPanel& panel, uint64_t losses, Part part) {
  CheckPart(part);
  DecodePanel(panel, key_.rows, key_.columns, key_.value_type);
  if (part.value_or(0) != 0) {
    panel.set_first_row(*part * key_.rows + panel.first_row());
    panel.set_crc32(PanelChecksum(panel));
  }
  const std::lock_guard lock(mutex_);
  RequireLive(losses);
  if (committed_entries_) {
    throw Error(Code::kFailedPrecondition, "the upload " + id_ + " is already committed");
  }
  PanelWriter& writer = Writer();
  try {
    if (writer.Has(panel)) return;
  } catch (const Error& error) {
    if (!part) throw;
    throw Error(error.code(), Cat("part ", *part, " has already arrived with other entries; give ",
                                  "each sender a part of its own"));
  }
  const uint64_t max_panels = context_.settings.limits.max_panels;
  if (max_panels != 0 && writer.panels() >= max_panels) {
    throw Error(Code::kResourceExhausted, Cat("the upload has reached the limit (max_panels) of ",
                                              max_panels, " panels; send larger ones"));
  }
  claim_.Grow(PanelWriter::Cost(panel));
  unsynced_bytes_ += PanelWriter::Cost(panel);
  writer.Append(panel);
  if (unsynced_bytes_ >= kCheckpointBytes) Flush();
}

void OpenUpload::Flush() {
  Store& store = context_.store;
  PanelWriter& writer = Writer();
  unsynced_bytes_ = 0;
  try {
    writer.Sync();
    if (synced_bytes_ == 0) store.SyncNames();
    const Micros expire_time = After(store.env().Now(), context_.settings.lifetimes.upload_seconds);
    catalog_.Change(Durability::kSynced,
                    "UPDATE uploads SET stored_bytes = ?, expire_time = ? WHERE id = ?",
                    {writer.size(), Value::OrNull(expire_time), id_});
    synced_bytes_ = writer.size();
    expire_time_ = expire_time;
  } catch (...) {
    // A second sync could succeed without the lost pages, so what was not durable is given up.
    writer_.reset();
    claim_.Release();
    ++losses_;
    throw;
  }
  claim_.Release();
}

v1::Upload OpenUpload::Acknowledge(std::optional<uint64_t> losses, Part part) {
  if (part) CheckPart(part);
  const std::lock_guard lock(mutex_);
  RequireLive(losses);
  if (unsynced_bytes_ != 0) Flush();
  v1::Upload upload;
  upload.set_id(id_);
  upload.set_rows(key_.rows);
  upload.set_columns(key_.columns);
  upload.set_value_type(key_.value_type);
  upload.set_parts(request_.parts());
  if (committed_entries_) {
    if (key_.rows != 0) upload.add_received()->set_row_count(key_.rows);
    upload.set_entries(*committed_entries_);
    upload.set_matrix_id(key_.id);
    return upload;
  }
  if (expire_time_ != 0) SetTimestamp(expire_time_, upload.mutable_expire_time());
  if (synced_bytes_ == 0) return upload;
  upload.set_entries(Writer().entries());
  if (request_.parts() != 0 && !part) return upload;
  for (v1::RowRange& range : Writer().Ranges(part.value_or(0) * key_.rows, key_.rows)) {
    *upload.add_received() = std::move(range);
  }
  return upload;
}

void OpenUpload::ThrowIncomplete() const {
  const uint64_t row = writer_->FirstMissingRow();
  throw Error(
      Code::kFailedPrecondition,
      Cat("the upload is missing rows, starting with row ", row % key_.rows, " of ", key_.rows,
          request_.parts() == 0
              ? ""
              : Cat(" in part ", row / key_.rows, "; every part must be sent, even an empty one")));
}

MatrixRecord OpenUpload::WriteSum(const std::function<void()>& check_caller) {
  Store& store = context_.store;
  // It takes memory as a stream does, so the same quota bounds how many run at once.
  const StreamSlot slot(context_.quotas, user_);
  context_.matrices.RequireFreeName(user_.id, request_.name());
  const std::string path = store.PanelPath(key_.id);
  try {
    const PanelReader stack(store.env().Open(log_path_, Env::Mode::kRead), log_key_);
    PanelWriter sum(store.env().Open(path, Env::Mode::kReplace), key_);
    SumParts(stack, request_.parts(), [&](const v1::RowPanel& panel) {
      check_caller();
      // The sum takes the place of the parts, so the quota counts only what it has beyond them.
      const uint64_t cost = PanelWriter::Cost(panel);
      sum.size() + cost > synced_bytes_ ? claim_.Grow(cost) : context_.quotas.RequireDisk(cost);
      sum.Append(panel);
    });
    sum.Sync();
    store.SyncNames();
    claim_.Release();
    MatrixRecord record{key_, user_.id, request_.name(), sum.entries(), ChargedBytes(sum.size())};
    ClaimLastBlock(record);
    return record;
  } catch (...) {
    store.env().Remove(path);
    claim_.Release();
    throw;
  }
}

// The quota has counted the upload's bytes, but counts the matrix in whole blocks.
void OpenUpload::ClaimLastBlock(const MatrixRecord& record) {
  if (record.stored_bytes > synced_bytes_) claim_.Grow(record.stored_bytes - synced_bytes_);
}

void OpenUpload::RecordCommit(const MatrixRecord& record) {
  const Micros now = context_.store.env().Now();
  const Micros expire_time = After(now, context_.settings.lifetimes.record_seconds);
  try {
    catalog_.Transact(Durability::kSynced, [&] {
      context_.matrices.Insert(record, request_.lifetime_seconds());
      catalog_.Query(
          "UPDATE uploads SET stored_bytes = 0, committed_entries = ?, commit_time = ?, "
          "expire_time = ? WHERE id = ?",
          {record.entries, now, Value::OrNull(expire_time), id_});
    });
  } catch (const Error& error) {
    claim_.Release();
    // The name was taken during the sum. After a fault of the disk the sum must stay, as the
    // transaction may have reached the disk all the same.
    if (request_.parts() != 0 && error.code() == Code::kAlreadyExists) {
      context_.store.env().Remove(context_.store.PanelPath(key_.id));
    }
    throw;
  }
  claim_.Release();
  committed_entries_ = record.entries;
}

std::string OpenUpload::Commit(const std::function<void()>& check_caller) {
  const std::lock_guard lock(mutex_);
  RequireLive();
  if (committed_entries_) return key_.id;
  if (!Writer().complete()) ThrowIncomplete();
  if (unsynced_bytes_ != 0 || synced_bytes_ == 0) Flush();
  MatrixRecord record{key_, user_.id, request_.name(), writer_->entries(),
                      ChargedBytes(synced_bytes_)};
  if (request_.parts() != 0) {
    record = WriteSum(check_caller);
  } else {
    ClaimLastBlock(record);
  }
  RecordCommit(record);
  writer_.reset();
  if (request_.parts() != 0) context_.store.env().Remove(log_path_);
  LogInfo(Cat("user=", user_.name, " upload=", id_, " matrix=", key_.id, " committed: ", key_.rows,
              " x ", key_.columns, ", ", record.entries, " entries"));
  return key_.id;
}

void OpenUpload::Delete() {
  const std::lock_guard lock(mutex_);
  RequireLive();
  if (committed_entries_) {
    throw Error(Code::kFailedPrecondition,
                "the upload is committed; delete its matrix " + key_.id + " instead");
  }
  Drop();
}

void OpenUpload::Expire() {
  const std::lock_guard lock(mutex_);
  if (dropped_ || committed_entries_) return;
  if (expire_time_ == 0 || expire_time_ > context_.store.env().Now()) return;
  if (unsynced_bytes_ != 0) return Flush();  // More has arrived, which renews it.
  Drop();
  LogInfo(Cat("user=", user_.name, " upload=", id_, " expired"));
}

void OpenUpload::Drop() {
  catalog_.Change(Durability::kSynced, "DELETE FROM uploads WHERE id = ?", {id_});
  dropped_ = true;
  unsynced_bytes_ = 0;
  writer_.reset();
  claim_.Release();
  context_.store.RemoveFiles(key_.id);
}

}  // namespace quadmul::server
