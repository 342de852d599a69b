#include "server/core/uploads.h"

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"
#include "server/base/ids.h"
#include "server/core/requests.h"
#include "server/store/parts.h"

namespace quadmul::server {
namespace {

constexpr size_t kIdleUploads = 32;
constexpr uint64_t kMaxUploadRequestBytes = 4096;

}  // namespace

v1::Upload Uploads::Create(const User& user, const v1::CreateUploadRequest& request) {
  if (!v1::ValueType_IsValid(request.value_type())) {
    throw Error(Code::kInvalidArgument, Cat("unknown value type ", request.value_type()));
  }
  if (request.parts() > kMaxParts) {
    throw Error(Code::kInvalidArgument,
                Cat("an upload cannot have ", request.parts(), " parts; the limit is ", kMaxParts));
  }
  CheckMatrixName(request.name());
  CheckRequestId(request.request_id());
  CheckLifetime(request.lifetime_seconds(), context_.settings.lifetimes);
  CheckDimensions(request.rows(), request.columns(), context_.settings.limits);
  CheckRequestSize(request.ByteSizeLong(), kMaxUploadRequestBytes);
  return Open(user, Record(user, request))->Acknowledge();
}

std::string Uploads::Record(const User& user, const v1::CreateUploadRequest& request) {
  Database& catalog = context_.store.catalog();
  const std::string bytes = request.SerializeAsString();
  const auto earlier = [&]() -> std::optional<std::string> {
    const auto row =
        catalog.QueryRow("SELECT id, request FROM uploads WHERE user = ? AND request_id = ?",
                         {user.id, request.request_id()});
    if (!row) return std::nullopt;
    if ((*row)[1].text == bytes) return (*row)[0].text;
    throw Error(Code::kAlreadyExists, "the request id " + Quoted(request.request_id()) +
                                          " was used for a different upload");
  };
  if (auto id = earlier()) return *id;
  context_.quotas.RequireRoom(user, ChargedBytes(1));

  std::string id;
  catalog.Transact(Durability::kSynced, [&] {
    if (id = earlier().value_or(""); !id.empty()) return;
    // The name is not reserved, or an abandoned upload would block it until it expires.
    context_.matrices.RequireFreeName(user.id, request.name());
    const uint64_t limit = context_.settings.limits.max_uploads;
    const std::vector<Row> open = catalog.Query(
        "SELECT count(*) FROM uploads WHERE user = ? AND committed_entries IS NULL", {user.id});
    if (limit != 0 && open.at(0)[0].count() >= limit) {
      throw Error(Code::kResourceExhausted,
                  Cat("the limit (max_uploads) of ", limit,
                      " unfinished uploads is reached; commit or delete some"));
    }
    id = NewId('u');
    const Micros expire_time =
        After(context_.store.env().Now(), context_.settings.lifetimes.upload_seconds);
    records_.Add(user.id, [&] {
      catalog.Query(
          "INSERT INTO uploads (id, user, matrix, request, request_id, expire_time) "
          "VALUES (?, ?, ?, ?, ?, ?)",
          {id, user.id, NewId('m'), Value::Blob(bytes), Value::OrNull(request.request_id()),
           Value::OrNull(expire_time)});
    });
  });
  return id;
}

std::shared_ptr<OpenUpload> Uploads::Open(const User& user, const std::string& id) {
  if (id.empty()) throw Error(Code::kInvalidArgument, "the request names no upload");
  const std::lock_guard lock(mutex_);
  if (const auto found = open_.find(id); found != open_.end()) {
    if (found->second->user() != user.id) ThrowNoUpload(id);
    return found->second;
  }
  if (open_.size() >= kIdleUploads) {
    std::erase_if(open_, [](const auto& entry) {
      return entry.second.use_count() == 1 && !entry.second->dirty();
    });
  }
  auto upload = std::make_shared<OpenUpload>(context_, user, id);
  open_.emplace(id, upload);
  return upload;
}

void Uploads::Sweep() {
  {
    // These would go on answering after their records are forgotten.
    const std::lock_guard lock(mutex_);
    std::erase_if(open_, [](const auto& entry) {
      return entry.second.use_count() == 1 && entry.second->committed();
    });
  }
  for (const Row& row : context_.store.catalog().Query(
           "SELECT user, id FROM uploads WHERE expire_time <= ? AND +committed_entries IS NULL "
           "LIMIT 1000",
           {context_.store.env().Now()})) {
    Open(accounts_.Get(row[0].integer), row[1].text)->Expire();
  }
}

}  // namespace quadmul::server
