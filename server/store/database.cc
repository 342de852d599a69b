#include "server/store/database.h"

#include <sqlite3.h>

#include <cerrno>
#include <utility>

#include "common/error.h"

namespace quadmul::server {
namespace {

// How long to wait for another process, which is `quadmul admin` or a backup.
constexpr int kBusyMilliseconds = 10'000;

int Bind(sqlite3_stmt* statement, int place, const Value& value) {
  switch (value.type) {
    case Value::Type::kInteger:
      return sqlite3_bind_int64(statement, place, value.integer);
    case Value::Type::kReal:
      return sqlite3_bind_double(statement, place, value.real);
    case Value::Type::kText:
      return sqlite3_bind_text64(statement, place, value.text.data(), value.text.size(),
                                 SQLITE_STATIC, SQLITE_UTF8);
    case Value::Type::kBlob:
      return sqlite3_bind_blob64(statement, place, value.text.data(), value.text.size(),
                                 SQLITE_STATIC);
    case Value::Type::kNull:
      break;
  }
  return sqlite3_bind_null(statement, place);
}

Value ColumnValue(sqlite3_stmt* statement, int column) {
  switch (sqlite3_column_type(statement, column)) {
    case SQLITE_NULL:
      return {};
    case SQLITE_INTEGER:
      return sqlite3_column_int64(statement, column);
    case SQLITE_FLOAT:
      return sqlite3_column_double(statement, column);
    default:
      const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, column));
      return std::string(bytes, bytes + sqlite3_column_bytes(statement, column));
  }
}

}  // namespace

Value Value::Blob(std::string bytes) {
  Value value(std::move(bytes));
  value.type = Type::kBlob;
  return value;
}

void Database::Closer::operator()(sqlite3* connection) const { sqlite3_close(connection); }
void Database::Closer::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Database::Database(const std::string& path, bool durable, bool locks,
                   std::function<bool()> make_room)
    : durable_(durable), make_room_(std::move(make_room)) {
  sqlite3* connection = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  const int result =
      sqlite3_open_v2(path.c_str(), &connection, flags, locks ? nullptr : "unix-none");
  connection_.reset(connection);
  Check(result);
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
  // The write-ahead log then keeps its index in this process, and not in a file that needs locks.
  if (!locks) RunScript("PRAGMA locking_mode = EXCLUSIVE");
  RunScript(durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = OFF");
  RunScript("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY");
}

Database::~Database() = default;

void Database::Check(int result) {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) return;
  const std::string cause = sqlite3_errmsg(connection_.get());
  const int system_error = result == SQLITE_IOERR ? sqlite3_system_errno(connection_.get()) : 0;
  if (result == SQLITE_FULL || system_error == ENOSPC || system_error == EDQUOT ||
      system_error == EFBIG) {
    disk_full_ = true;
    throw Error(Code::kResourceExhausted, "the server's disk is full: cannot write the catalog");
  }
  if (result == SQLITE_CORRUPT || result == SQLITE_NOTADB) {
    throw Error(Code::kDataLoss, "the server's catalog is damaged: " + cause);
  }
  throw Error(Code::kInternal, "the server cannot use its catalog: " + cause);
}

sqlite3_stmt* Database::Prepare(const std::string& sql) {
  auto& kept = statements_[sql];
  if (kept == nullptr) {
    sqlite3_stmt* statement = nullptr;
    Check(sqlite3_prepare_v3(connection_.get(), sql.c_str(), -1, SQLITE_PREPARE_PERSISTENT,
                             &statement, nullptr));
    kept.reset(statement);
  }
  return kept.get();
}

std::vector<Row> Database::Query(const std::string& sql, Parameters parameters) {
  const auto lock = Lock();
  const auto reset = [](sqlite3_stmt* used) {
    sqlite3_reset(used);
    sqlite3_clear_bindings(used);
  };
  const std::unique_ptr<sqlite3_stmt, decltype(reset)> statement(Prepare(sql), reset);
  int place = 0;
  for (const Value& value : parameters) Check(Bind(statement.get(), ++place, value));
  std::vector<Row> rows;
  int result = SQLITE_OK;
  while ((result = sqlite3_step(statement.get())) == SQLITE_ROW) {
    Row& row = rows.emplace_back();
    for (int column = 0; column < sqlite3_column_count(statement.get()); ++column) {
      row.push_back(ColumnValue(statement.get(), column));
    }
  }
  Check(result);
  return rows;
}

std::optional<Row> Database::QueryRow(const std::string& sql, Parameters parameters) {
  std::vector<Row> rows = Query(sql, parameters);
  if (rows.empty()) return std::nullopt;
  return std::move(rows.front());
}

void Database::RunScript(const std::string& sql) {
  const auto lock = Lock();
  Check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::Transact(Durability durability, const std::function<void()>& body) {
  const auto lock = Lock();
  if (sqlite3_get_autocommit(connection_.get()) == 0) return body();
  if (durable_ && durability != durability_) {
    RunScript(durability == Durability::kSynced ? "PRAGMA synchronous = FULL"
                                                : "PRAGMA synchronous = NORMAL");
    durability_ = durability;
  }
  disk_full_ = false;
  try {
    TransactOnce(body);
  } catch (const Error&) {
    if (!disk_full_ || !make_room_()) throw;
    TransactOnce(body);
  }
}

void Database::TransactOnce(const std::function<void()>& body) {
  Query("BEGIN IMMEDIATE");
  try {
    body();
    Query("COMMIT");
  } catch (...) {
    // This fails harmlessly if SQLite has rolled back by itself.
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

std::vector<Row> Database::Change(Durability durability, const std::string& sql,
                                  Parameters parameters) {
  std::vector<Row> rows;
  Transact(durability, [&] { rows = Query(sql, parameters); });
  return rows;
}

}  // namespace quadmul::server
