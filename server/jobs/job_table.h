// The catalog's `jobs` table.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "quadmul/v1/service.pb.h"
#include "server/core/records.h"
#include "server/core/requests.h"
#include "server/store/database.h"

namespace quadmul::server {

struct JobRecord {
  v1::Job job;
  int64_t user = 0;
  v1::ResultOptions result;
  uint64_t pool_failures = 0;
  // Unique, so it is also the job's ticket in the queue.
  Micros create_time = 0;
  // Zero for none, and for not yet.
  Micros deadline = 0;
  Micros end_time = 0;
  // Starts after which it gave way to other jobs, or saved its state.
  uint64_t excused_attempts = 0;
};

// Thread-safe.
class JobTable {
 public:
  JobTable(Database& catalog, const Records& records) : catalog_(catalog), records_(records) {}

  Database& catalog() const { return catalog_; }

  // These two are parts of the caller's transaction. Insert throws as Records::Add does.
  void Insert(const JobRecord& record, const std::string& request_id,
              const std::string& request_sha256);
  void Update(const JobRecord& record);

  std::optional<JobRecord> Find(int64_t user, const std::string& id) const;
  // The id of the job that this request made before. Throws kAlreadyExists if the request id was
  // used for another request.
  std::optional<std::string> FindRequest(int64_t user, const std::string& request_id,
                                         const std::string& request_sha256) const;
  // Those that have not ended, oldest first.
  std::vector<JobRecord> Unfinished() const;

  struct Entry {
    std::string id;
    Micros create_time;
  };
  // One more than the page holds, if there are more.
  std::vector<Entry> List(int64_t user, const Page& page, bool active_only) const;

 private:
  Database& catalog_;
  const Records& records_;
};

}  // namespace quadmul::server
