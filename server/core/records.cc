#include "server/core/records.h"

#include <algorithm>
#include <chrono>
#include <string>
#include <thread>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

// However small a storage quota is, it leaves room for the 10,000 small jobs that a user may queue
// by default, with their reports.
constexpr uint64_t kLeastRecordBytes = 16 << 20;
// A client may still want a record that has just ended: to read the report, or to repeat a call,
// which it does for a minute by default.
constexpr double kYoungSeconds = 120;
// Only so many young records are spared, so that small jobs are never refused for coming fast.
constexpr uint64_t kSparedRecords = 100;
// A transaction forgets so few that it fits in the log. A sweep has so many of them for each cause.
constexpr int kRecordsPerBatch = 32;
constexpr int kBatchesPerSweep = 100;

// The user ?1's ended records as time, kind and id. SQLite merges the three indexes as it goes.
std::string SelectEnded(const char* order) {
  return std::string(
             "SELECT end_time, 0, id FROM jobs INDEXED BY jobs_ended "
             "WHERE user = ?1 AND end_time IS NOT NULL "
             "UNION ALL SELECT commit_time, 1, id FROM uploads INDEXED BY uploads_committed "
             "WHERE user = ?1 AND committed_entries IS NOT NULL "
             "UNION ALL SELECT create_time, 2, id FROM matrices INDEXED BY matrices_lost "
             "WHERE user = ?1 AND pool = '-' AND expire_time > 0 ") +
         order;
}

// By kind. A matrix is only marked as deleted, since a job may be holding it.
constexpr const char* kForgetRecord[] = {
    "DELETE FROM jobs WHERE id = ?", "DELETE FROM uploads WHERE id = ?",
    "UPDATE matrices SET expire_time = 0, name = NULL WHERE id = ?"};

}  // namespace

uint64_t Records::BytesOf(int64_t user) const {
  return catalog_.QueryNumber("SELECT record_bytes FROM users WHERE id = ?", {user});
}

uint64_t Records::LimitFor(uint64_t max_stored_bytes) const {
  const uint64_t limit = settings_.limits.max_record_bytes;
  if (limit == 0) return INT64_MAX;
  if (max_stored_bytes == 0) return limit;
  return std::min(limit, std::max(max_stored_bytes, kLeastRecordBytes));
}

void Records::Add(int64_t user, const std::function<void()>& insert) const {
  const uint64_t before = BytesOf(user);
  insert();
  const uint64_t added = BytesOf(user) - before;
  quotas_.RequireDisk(added);
  const uint64_t limit = LimitFor(accounts_.Get(user).quota.max_stored_bytes);
  // What was past the limit before is left to the sweep, as it may be a lot.
  while (BytesOf(user) > std::max(limit, before)) {
    if (ForgetOldest(user, kSparedRecords)) continue;
    const char* setting =
        limit == settings_.limits.max_record_bytes ? "max_record_bytes" : "from max_stored_bytes";
    throw Error(Code::kResourceExhausted,
                Cat("the records of your jobs and uploads take ", FormatBytes(before),
                    ", and this one's ", FormatBytes(added), " would pass the limit (", setting,
                    ") of ", FormatBytes(limit), "; try again ", kYoungSeconds,
                    " s after some have ended, or ask the administrator for more"));
  }
}

bool Records::ForgetOldest(int64_t user, uint64_t spared) const {
  const auto oldest = catalog_.QueryRow(SelectEnded("ORDER BY 1 LIMIT 1"), {user});
  if (!oldest) return false;
  const bool young = (*oldest)[0].integer > env_.Now() - ToMicros(kYoungSeconds);
  if (young && !catalog_.QueryRow(SelectEnded("LIMIT 1 OFFSET ?2"), {user, spared})) return false;
  catalog_.Query(kForgetRecord[(*oldest)[1].integer], {(*oldest)[2]});
  return true;
}

void Records::ForgetMany(const std::function<bool()>& forget_one) const {
  int size = kRecordsPerBatch;
  for (int batch = 0; batch < kBatchesPerSweep; ++batch) {
    int forgotten = 0;
    try {
      catalog_.Transact(Durability::kLazy, [&] {
        for (forgotten = 0; forgotten < size && forget_one();) ++forgotten;
      });
    } catch (const Error& error) {
      // A log that could not get its share of the disk may still have room for one at a time.
      if (error.code() != Code::kResourceExhausted || size == 1) throw;
      size = 1;
      continue;
    }
    if (forgotten < size) return;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));  // Lets requests have the catalog.
  }
}

void Records::Sweep() const {
  const auto forget_all = [&](const char* find, const char* forget, Micros time) {
    if (!catalog_.QueryRow(find, {time})) return;
    ForgetMany([&] {
      const auto row = catalog_.QueryRow(find, {time});
      if (row) catalog_.Query(forget, {(*row)[0]});
      return row.has_value();
    });
  };
  const Micros now = env_.Now();
  if (const double seconds = settings_.lifetimes.record_seconds; seconds != 0) {
    forget_all("SELECT id FROM jobs WHERE end_time < ? LIMIT 1", kForgetRecord[0],
               now - ToMicros(seconds));
  }
  forget_all(
      "SELECT id FROM uploads WHERE expire_time <= ? AND committed_entries IS NOT NULL LIMIT 1",
      kForgetRecord[1], now);

  for (const Row& row : catalog_.Query("SELECT id FROM users WHERE record_bytes > ?",
                                       {LimitFor(kLeastRecordBytes)})) {
    const int64_t user = row[0].integer;
    const uint64_t limit = LimitFor(accounts_.Get(user).quota.max_stored_bytes);
    if (BytesOf(user) <= limit) continue;
    ForgetMany([&] {
      // A report is never refused, and can be far larger than its request. So young records may
      // pass the limit, but only the very last may pass twice that.
      const uint64_t bytes = BytesOf(user);
      return bytes > limit && ForgetOldest(user, bytes > 2 * limit ? 1 : kSparedRecords);
    });
  }
}

}  // namespace quadmul::server
