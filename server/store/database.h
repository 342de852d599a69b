// A thin, thread-safe layer over one SQLite connection. Values are always bound, never spliced.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "common/descriptor.h"

struct sqlite3;
struct sqlite3_stmt;

namespace quadmul::server {

// A parameter or a result. NULL reads as zero or as empty.
struct Value {
  enum class Type { kNull, kInteger, kReal, kText, kBlob };

  // NOLINTBEGIN(google-explicit-constructor): parameters are written as plain lists.
  Value() = default;
  template <std::integral T>
  Value(T number) : type(Type::kInteger), integer(static_cast<int64_t>(number)) {}
  Value(double number) : type(Type::kReal), real(number) {}
  Value(std::string characters) : type(Type::kText), text(std::move(characters)) {}
  // NOLINTEND(google-explicit-constructor)

  static Value Blob(std::string bytes);
  // NULL for an empty text or a zero.
  static Value OrNull(const std::string& text) { return text.empty() ? Value() : Value(text); }
  static Value OrNull(int64_t number) { return number == 0 ? Value() : Value(number); }

  bool null() const { return type == Type::kNull; }
  uint64_t count() const { return static_cast<uint64_t>(integer); }

  Type type = Type::kNull;
  int64_t integer = 0;
  double real = 0;
  std::string text;
};

using Row = std::vector<Value>;

enum class Durability {
  // Survives a power cut, and so does everything before it.
  kSynced,
  // Survives the death of the process. For what nobody is promised.
  kLazy,
};

// Whether other processes may have the file open too.
enum class Sharing {
  kShared,
  // Locks them out, and so needs no disk space for memory that is shared with them.
  kAlone,
  // Takes no locks. The caller knows that there are none.
  kUnlocked,
};

// Failures throw: kResourceExhausted for a full disk, kDataLoss for damage, kInternal otherwise.
//
// A durable database takes a transaction only once the file has room for its pages. So the
// write-ahead log can always be copied there and then written over, and a change that needs no new
// pages works on a full disk.
class Database {
 public:
  using Parameters = std::initializer_list<Value>;

  // Creates the file if need be. `make_room` is called when the disk is full, and returns whether
  // it is worth trying again.
  Database(const std::string& path, bool durable, Sharing sharing, std::function<bool()> make_room);
  ~Database();

  // Runs one statement, which is prepared once and kept.
  std::vector<Row> Query(const std::string& sql, Parameters parameters = {});
  std::optional<Row> QueryRow(const std::string& sql, Parameters parameters = {});
  // The first value of a statement's first row.
  int64_t QueryNumber(const std::string& sql, Parameters parameters = {});
  void RunScript(const std::string& sql);

  // Runs `body` as one transaction, alone, and undoes it if it throws. `body` may run again if the
  // disk is full. Inside another transaction, it becomes a part of that one.
  void Transact(Durability durability, const std::function<void()>& body);
  // A transaction of one statement.
  std::vector<Row> Change(Durability durability, const std::string& sql, Parameters parameters);

  // Keeps other threads out, so that several queries see one state.
  std::unique_lock<std::recursive_mutex> Lock() { return std::unique_lock(mutex_); }

  // Copies the log into the file, and returns whether all of it is there. It does not wait for
  // other processes.
  bool Checkpoint();
  // Gives the log its share of the disk, which it then keeps even when the database is closed, and
  // takes back what it has beyond that.
  void TendLog();

  // The file itself. Do not open it again: closing any descriptor gives up SQLite's locks on it.
  int descriptor() const { return file_.get(); }
  uint64_t page_bytes() const { return page_bytes_; }

 private:
  struct Closer {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  class WriterLock;

  sqlite3_stmt* Prepare(const std::string& sql);
  void Configure(Sharing sharing);
  void RetryWhileFull(const std::function<void()>& action);
  void TransactOnce(const std::function<void()>& body);
  void AllocatePages();
  void EmptyLog();
  void AllocateLog();
  void Check(int result);

  const std::string log_path_;
  const bool durable_;
  const std::function<bool()> make_room_;
  std::recursive_mutex mutex_;
  // What a WriterLock locks, if other processes may write too, and whether one does.
  Descriptor folder_;
  bool writing_ = false;
  Descriptor file_;  // Closed after the connection.
  std::unique_ptr<sqlite3, Closer> connection_;
  std::unordered_map<std::string, std::unique_ptr<sqlite3_stmt, Closer>> statements_;
  Durability durability_ = Durability::kSynced;
  uint64_t page_bytes_ = 0;
  bool disk_full_ = false;
  bool keeps_log_ = false;
};

}  // namespace quadmul::server
