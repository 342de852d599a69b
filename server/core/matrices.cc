#include "server/core/matrices.h"

#include <utility>

#include "common/error.h"
#include "common/strings.h"
#include "common/text.h"
#include "server/base/ids.h"
#include "server/base/log.h"
#include "server/base/periodic.h"
#include "server/core/requests.h"

namespace quadmul::server {
namespace {

// How long a lost scratch matrix stays in the catalog, so that its owner learns what became of it.
constexpr double kLostScratchSeconds = 7 * 86400;

std::string SelectMatrices(const char* condition) {
  return std::string(
             "SELECT id, rows, columns, user, name, entries, stored_bytes, order_bytes, pool, job, "
             "create_time, expire_time, value_type FROM matrices WHERE ") +
         condition;
}

MatrixRecord MatrixFromRow(const Row& row) {
  return {
      {row[0].text, row[1].count(), row[2].count(), static_cast<v1::ValueType>(row[12].integer)},
      row[3].integer,
      row[4].text,
      row[5].count(),
      row[6].count(),
      row[7].count(),
      row[8].text,
      row[9].text,
      row[10].integer,
      row[11].integer};
}

v1::Matrix DescribeMatrix(const MatrixRecord& record) {
  v1::Matrix matrix;
  matrix.set_id(record.id);
  matrix.set_name(record.name);
  matrix.set_rows(record.rows);
  matrix.set_columns(record.columns);
  matrix.set_entries(record.entries);
  matrix.set_value_type(record.value_type);
  matrix.set_stored_bytes(record.stored_bytes);
  matrix.set_scratch(!record.pool.empty());
  SetTimestamp(record.create_time, matrix.mutable_create_time());
  if (record.expire_time != 0) SetTimestamp(record.expire_time, matrix.mutable_expire_time());
  matrix.set_job_id(record.job);
  return matrix;
}

}  // namespace

void RefuseIfComplex(const MatrixKey& matrix) {
  if (matrix.value_type == v1::VALUE_TYPE_FLOAT64) return;
  throw Error(Code::kFailedPrecondition,
              "the matrix " + matrix.id +
                  " is complex, and this client reads only real values; use a later client, or "
                  "set accept_complex in the request");
}

Matrices::Matrices(Store& store, const Lifetimes& lifetimes,
                   std::function<void(const std::string&)> on_removed)
    : store_(store),
      catalog_(store.catalog()),
      lifetimes_(lifetimes),
      on_removed_(std::move(on_removed)) {}

MatrixRecord Matrices::Find(const User& user, const std::string& reference) {
  if (reference.empty()) throw Error(Code::kInvalidArgument, "the request names no matrix");
  const char* condition = IsId('m', reference)
                              ? "id = ?1 AND user = ?2 AND coalesce(expire_time > ?3, 1)"
                              : "name = ?1 AND user = ?2 AND coalesce(expire_time > ?3, 1)";
  const auto row =
      catalog_.QueryRow(SelectMatrices(condition), {reference, user.id, store_.env().Now()});
  if (!row) throw Error(Code::kNotFound, "there is no matrix " + Quoted(reference));
  return MatrixFromRow(*row);
}

MatrixRecord Matrices::Load(const std::string& id) {
  const auto row = catalog_.QueryRow(SelectMatrices("id = ?"), {id});
  if (!row) throw Error(Code::kDataLoss, "the matrix " + id + " is missing from the catalog");
  return MatrixFromRow(*row);
}

v1::Matrix Matrices::Get(const User& user, const std::string& reference) {
  const MatrixRecord record = Find(user, reference);
  RequireNotLost(record);
  return DescribeMatrix(record);
}

v1::ListMatricesResponse Matrices::List(const User& user, const v1::ListMatricesRequest& request) {
  const Page page(request.page_size(), request.page_token());
  const std::vector<Row> rows =
      catalog_.Query(SelectMatrices("user = ? AND create_time > ? AND coalesce(expire_time > ?, 1) "
                                    "ORDER BY create_time LIMIT ?"),
                     {user.id, page.after, store_.env().Now(), page.size + 1});
  v1::ListMatricesResponse response;
  for (size_t i = 0; i < rows.size() && i < page.size; ++i) {
    *response.add_matrices() = DescribeMatrix(MatrixFromRow(rows[i]));
  }
  if (rows.size() > page.size) {
    response.set_next_page_token(Page::Token(MatrixFromRow(rows[page.size - 1]).create_time));
  }
  return response;
}

v1::Matrix Matrices::Update(const User& user, const v1::UpdateMatrixRequest& request) {
  CheckMatrixName(request.name());
  CheckLifetime(request.lifetime_seconds(), lifetimes_);
  MatrixRecord record;
  catalog_.Transact(Durability::kSynced, [&] {
    record = Find(user, request.matrix());
    RequireNotLost(record);
    if (request.has_name() && request.name() != record.name) {
      RequireFreeName(user.id, request.name());
      record.name = request.name();
    }
    if (request.has_lifetime_seconds()) {
      record.expire_time = ExpireTime(store_.env().Now(), request.lifetime_seconds(), lifetimes_);
    }
    catalog_.Query("UPDATE matrices SET name = ?, expire_time = ? WHERE id = ?",
                   {Value::OrNull(record.name), Value::OrNull(record.expire_time), record.id});
  });
  return DescribeMatrix(record);
}

void Matrices::Delete(const User& user, const std::string& reference) {
  std::string id;
  catalog_.Transact(Durability::kSynced, [&] {
    id = Find(user, reference).id;
    catalog_.Query("UPDATE matrices SET expire_time = 0, name = NULL WHERE id = ?", {id});
  });
  LogInfo(Cat("user=", user.name, " matrix=", id, " deleted"));
  Attempt("remove a deleted matrix", [&] { RemoveUnlessHeld(id); });
}

MatrixHold Matrices::Hold(const User& user, const std::string& reference) {
  const auto lock = catalog_.Lock();
  MatrixRecord record = Find(user, reference);
  RequireNotLost(record);
  return MakeHold(std::move(record));
}

MatrixHold Matrices::HoldAgain(const std::string& id) { return MakeHold(Load(id)); }

MatrixHold Matrices::MakeHold(MatrixRecord record) {
  auto held = std::make_unique<const MatrixRecord>(std::move(record));
  const std::lock_guard lock(mutex_);
  ++holds_[held->id];
  return {held.release(), [this](const MatrixRecord* released) {
            const std::unique_ptr<const MatrixRecord> owner(released);
            const std::lock_guard lock(mutex_);
            if (--holds_[owner->id] == 0) holds_.erase(owner->id);
          }};
}

MatrixRecord Matrices::Usable(const std::string& id) {
  MatrixRecord record = Load(id);
  RequireNotLost(record);
  return record;
}

void Matrices::RequireNotLost(const MatrixRecord& record) {
  if (record.pool.empty() || IsAttached(record.pool)) return;
  throw Error(Code::kDataLoss, "the scratch matrix " + record.id +
                                   " was lost when its pool stopped; compute it again");
}

PanelReader Matrices::Open(const MatrixKey& key) const {
  return {store_.env().Open(store_.PanelPath(key.id), Env::Mode::kRead), key};
}

void Matrices::RequireFreeName(int64_t user, const std::string& name) {
  if (name.empty()) return;
  const auto row = catalog_.QueryRow(
      "SELECT id FROM matrices WHERE user = ?1 AND name = ?2 AND coalesce(expire_time > ?3, 1) "
      "UNION ALL SELECT id FROM jobs WHERE end_time IS NULL AND user = ?1 AND result_name = ?2",
      {user, name, store_.env().Now()});
  if (!row) return;
  throw Error(Code::kAlreadyExists, Cat("the name ", Quoted(name), " is taken by ", (*row)[0].text,
                                        "; choose another, or delete or rename that one"));
}

uint64_t Matrices::ScratchBytes(int64_t user) {
  uint64_t bytes = 0;
  for (const Row& row : catalog_.Query("SELECT pool, sum(stored_bytes) FROM matrices WHERE pool > "
                                       "'-' AND +user = ? GROUP BY pool",
                                       {user})) {
    if (IsAttached(row[0].text)) bytes += row[1].count();
  }
  return bytes;
}

void Matrices::Insert(MatrixRecord record, double lifetime_seconds) {
  RequireFreeName(record.user, record.name);
  record.create_time = store_.env().Now();
  InsertRow(record, Value::OrNull(ExpireTime(record.create_time, lifetime_seconds, lifetimes_)));
}

void Matrices::ReplaceState(const std::string& job, const std::vector<MatrixRecord>& added,
                            const std::set<std::string>& kept_ids) {
  for (const MatrixHold& old : HoldState(job)) {
    if (kept_ids.contains(old->id)) continue;
    catalog_.Query("UPDATE matrices SET job = NULL WHERE id = ?", {old->id});
  }
  for (MatrixRecord record : added) {
    record.job = job;
    record.create_time = store_.env().Now();
    InsertRow(record, 0);
  }
}

std::vector<MatrixHold> Matrices::HoldState(const std::string& job) {
  return HoldAll("expire_time = 0 AND job = ?", job);
}

std::vector<MatrixHold> Matrices::HoldLargestScratch(const std::string& pool) {
  return HoldAll("pool = ? ORDER BY stored_bytes DESC LIMIT 1000", pool);
}

std::vector<MatrixHold> Matrices::HoldAll(const char* condition, const std::string& parameter) {
  const auto lock = catalog_.Lock();
  std::vector<MatrixHold> holds;
  for (const Row& row : catalog_.Query(SelectMatrices(condition), {parameter})) {
    holds.push_back(MakeHold(MatrixFromRow(row)));
  }
  return holds;
}

void Matrices::InsertRow(const MatrixRecord& record, const Value& expire_time) {
  catalog_.Query(
      "INSERT INTO matrices (id, rows, columns, user, name, entries, stored_bytes, order_bytes, "
      "pool, job, create_time, expire_time, value_type) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, "
      "?, ?)",
      {record.id, record.rows, record.columns, record.user, Value::OrNull(record.name),
       record.entries, record.stored_bytes, record.order_bytes, Value::OrNull(record.pool),
       Value::OrNull(record.job), record.create_time, expire_time,
       static_cast<int>(record.value_type)});
}

void Matrices::RecordStored(const std::string& id, uint64_t panel_bytes, uint64_t entries) {
  catalog_.Change(
      Durability::kSynced,
      "UPDATE matrices SET pool = NULL, stored_bytes = order_bytes + ?, entries = ? WHERE id = ?",
      {panel_bytes, entries, id});
}

void Matrices::RecordOrder(const std::string& id, uint64_t order_bytes) {
  catalog_.Change(Durability::kSynced,
                  "UPDATE matrices SET stored_bytes = stored_bytes - order_bytes + ?1, "
                  "order_bytes = ?1 WHERE id = ?2",
                  {order_bytes, id});
}

void Matrices::SetAttached(const std::string& pool, bool attached) {
  const std::lock_guard lock(mutex_);
  if (attached) pools_.insert(pool);
  if (!attached) pools_.erase(pool);
}

bool Matrices::IsAttached(const std::string& pool) {
  const std::lock_guard lock(mutex_);
  return pools_.contains(pool);
}

void Matrices::Sweep() {
  const Micros now = store_.env().Now();
  for (const Row& row : catalog_.Query("SELECT id FROM matrices WHERE expire_time <= ?", {now})) {
    RemoveUnlessHeld(row[0].text);
  }
  // The pool of a lost matrix becomes '-', which sorts before all real ones.
  for (const Row& row : catalog_.Query("SELECT DISTINCT pool FROM matrices WHERE pool > '-'")) {
    if (IsAttached(row[0].text)) continue;
    catalog_.Change(Durability::kLazy,
                    "UPDATE matrices SET pool = '-', stored_bytes = order_bytes, expire_time = "
                    "min(coalesce(expire_time, ?2), ?2) WHERE pool = ?1",
                    {row[0], After(now, kLostScratchSeconds)});
  }
}

void Matrices::RemoveUnlessHeld(const std::string& id) {
  {
    const auto catalog_lock = catalog_.Lock();
    if (const std::lock_guard lock(mutex_); holds_.contains(id)) return;
    // A power cut may bring the row back, but as one that has expired.
    const auto removed = catalog_.Change(
        Durability::kLazy, "DELETE FROM matrices WHERE id = ? AND expire_time <= ? RETURNING id",
        {id, store_.env().Now()});
    if (removed.empty()) return;
  }
  on_removed_(id);
  store_.RemoveFiles(id);
}

}  // namespace quadmul::server
