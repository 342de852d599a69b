#include "server/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "common/error.h"

namespace quadmul::server {
namespace {

// How long to wait for another process, which is `quadmul admin` or a backup.
constexpr int kBusyMilliseconds = 10'000;
// The log is copied into the file when it has 3 MiB, which leaves room for the transaction that
// takes it past that.
constexpr int64_t kLogBytes = 4 << 20;
constexpr int kCheckpointPages = 768;
// The file grows in steps of this size.
constexpr int kChunkBytes = 64 << 10;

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

// Before 3.51.3, SQLite may lose a transaction that one connection commits, and that starts the log
// anew, just as another connection begins a checkpoint. Its own lock for writers does not keep
// them apart: a checkpoint that cannot get it goes on without. So every process holds this lock
// while it does either. The mutex must be held.
class Database::WriterLock {
 public:
  enum class Patience { kWait, kNone };

  // With kWait, it throws if another process keeps the lock for long.
  WriterLock(Database& database, Patience patience) : database_(database) {
    if (!database.folder_ || database.writing_) return;
    for (int waited = 0; flock(database.folder_.get(), LOCK_EX | LOCK_NB) != 0; ++waited) {
      if (errno != EWOULDBLOCK) return;  // The file system has no locks for folders.
      if (patience == Patience::kNone) {
        refused_ = true;
        return;
      }
      if (waited == kBusyMilliseconds) {
        throw Error(Code::kInternal,
                    "the server cannot use its catalog: another process has locked it");
      }
      sqlite3_sleep(1);
    }
    database.writing_ = taken_ = true;
  }
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;
  ~WriterLock() {
    if (!taken_) return;
    flock(database_.folder_.get(), LOCK_UN);
    database_.writing_ = false;
  }

  bool refused() const { return refused_; }

 private:
  Database& database_;
  bool taken_ = false;
  bool refused_ = false;
};

Value Value::Blob(std::string bytes) {
  Value value(std::move(bytes));
  value.type = Type::kBlob;
  return value;
}

void Database::Closer::operator()(sqlite3* connection) const { sqlite3_close(connection); }
void Database::Closer::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Database::Database(const std::string& path, bool durable, Sharing sharing,
                   std::function<bool()> make_room)
    : log_path_(path + "-wal"), durable_(durable), make_room_(std::move(make_room)) {
  sqlite3* connection = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  const char* system = sharing == Sharing::kUnlocked ? "unix-none" : nullptr;
  const int result = sqlite3_open_v2(path.c_str(), &connection, flags, system);
  connection_.reset(connection);
  Check(result);
  file_ = Descriptor(open(path.c_str(), O_RDWR | O_CLOEXEC));
  if (sharing == Sharing::kShared) {
    folder_ = Descriptor(
        open(std::filesystem::absolute(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
  }
  sqlite3_busy_timeout(connection, kBusyMilliseconds);
  sqlite3_wal_autocheckpoint(connection, kCheckpointPages);
  RetryWhileFull([&] { Configure(sharing); });
}

Database::~Database() {
  if (!keeps_log_) return;
  // The log that stays is empty, so it cannot spoil a file that is restored beside it.
  EmptyLog();
  AllocateLog();
}

void Database::Configure(Sharing sharing) {
  // The write-ahead log then keeps its index in this process, and not in a file that needs locks.
  if (sharing != Sharing::kShared) RunScript("PRAGMA locking_mode = EXCLUSIVE");
  RunScript(durable_ ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = OFF");
  // Only a file that is still empty can be given the means to shrink.
  if (QueryNumber("PRAGMA page_count") == 0) RunScript("PRAGMA auto_vacuum = INCREMENTAL");
  RunScript("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY");
  // Some builds would write zeros over freed pages, and so need as much log as a deletion frees.
  RunScript("PRAGMA secure_delete = FAST");
  page_bytes_ = QueryNumber("PRAGMA page_size");
}

void Database::Check(int result) {
  if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE) return;
  const std::string cause = sqlite3_errmsg(connection_.get());
  const int system_error = result == SQLITE_IOERR ? sqlite3_system_errno(connection_.get()) : 0;
  if (result == SQLITE_FULL || system_error == ENOSPC || system_error == EDQUOT ||
      system_error == EFBIG ||
      sqlite3_extended_errcode(connection_.get()) == SQLITE_IOERR_SHMSIZE) {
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
  std::optional<WriterLock> writer;
  if (sqlite3_stmt_readonly(statement.get()) == 0)
    writer.emplace(*this, WriterLock::Patience::kWait);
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

int64_t Database::QueryNumber(const std::string& sql, Parameters parameters) {
  return Query(sql, parameters).at(0).at(0).integer;
}

void Database::RunScript(const std::string& sql) {
  const auto lock = Lock();
  const WriterLock writer(*this, WriterLock::Patience::kWait);
  Check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

void Database::Transact(Durability durability, const std::function<void()>& body) {
  const auto lock = Lock();
  if (sqlite3_get_autocommit(connection_.get()) == 0) return body();
  const WriterLock writer(*this, WriterLock::Patience::kWait);
  if (durable_ && durability != durability_) {
    RunScript(durability == Durability::kSynced ? "PRAGMA synchronous = FULL"
                                                : "PRAGMA synchronous = NORMAL");
    durability_ = durability;
  }
  RetryWhileFull([&] { TransactOnce(body); });
}

void Database::RetryWhileFull(const std::function<void()>& action) {
  for (bool first = true;; first = false) {
    disk_full_ = false;
    try {
      return action();
    } catch (const Error&) {
      // It may be enough that the log starts again from its beginning, which costs nothing.
      if (!disk_full_ || (!first && !make_room_())) throw;
      Checkpoint();
    }
  }
}

void Database::TransactOnce(const std::function<void()>& body) {
  Query("BEGIN IMMEDIATE");
  try {
    body();
    if (durable_) AllocatePages();
    Query("COMMIT");
  } catch (...) {
    // This fails harmlessly if SQLite has rolled back by itself.
    sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::AllocatePages() {
  sqlite3_int64 bytes = QueryNumber("PRAGMA page_count") * page_bytes_;
  struct stat status {};
  if (fstat(file_.get(), &status) == 0 && status.st_size >= bytes) return;
  int chunk = kChunkBytes;  // Without one, SQLite ignores the hint.
  sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_CHUNK_SIZE, &chunk);
  // SQLite does not tell why this fails.
  if (sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_SIZE_HINT, &bytes) !=
      SQLITE_OK) {
    Check(SQLITE_FULL);
  }
}

std::vector<Row> Database::Change(Durability durability, const std::string& sql,
                                  Parameters parameters) {
  std::vector<Row> rows;
  Transact(durability, [&] { rows = Query(sql, parameters); });
  return rows;
}

bool Database::Checkpoint() {
  const auto lock = Lock();
  const WriterLock writer(*this, WriterLock::Patience::kNone);
  if (writer.refused()) return false;
  int logged = 0;
  int copied = 0;
  int result = SQLITE_OK;
  // Only a file with holes, or a log that an earlier release wrote, can lack room here.
  do {
    result = sqlite3_wal_checkpoint_v2(connection_.get(), "main", SQLITE_CHECKPOINT_PASSIVE,
                                       &logged, &copied);
  } while (result == SQLITE_FULL && make_room_());
  return result == SQLITE_OK && copied == logged;
}

void Database::TendLog() {
  const auto lock = Lock();
  struct stat status {};
  if (stat(log_path_.c_str(), &status) == 0 && status.st_size > kLogBytes) EmptyLog();
  if (!durable_) return;
  int persist = 1;
  sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_PERSIST_WAL, &persist);
  keeps_log_ = true;
  AllocateLog();
}

void Database::EmptyLog() {
  const WriterLock writer(*this, WriterLock::Patience::kNone);
  if (writer.refused()) return;
  sqlite3_busy_timeout(connection_.get(), 0);
  sqlite3_wal_checkpoint_v2(connection_.get(), "main", SQLITE_CHECKPOINT_TRUNCATE, nullptr,
                            nullptr);
  sqlite3_busy_timeout(connection_.get(), kBusyMilliseconds);
}

void Database::AllocateLog() {
  // SQLite holds no locks on this file. If the disk has no room now, the next call tries again.
  const Descriptor log(open(log_path_.c_str(), O_WRONLY | O_CLOEXEC));
  struct stat status {};
  if (!log || fstat(log.get(), &status) != 0 || status.st_blocks * S_BLKSIZE >= kLogBytes) return;
  // The file comes first, or the log could take the very room that it needs to be emptied.
  if (Checkpoint()) fallocate(log.get(), FALLOC_FL_KEEP_SIZE, 0, kLogBytes);
}

}  // namespace quadmul::server
