#include "server/store/schema.h"

#include <iterator>

#include "common/error.h"
#include "common/text.h"

namespace quadmul::server {
namespace {

constexpr int64_t kApplicationId = 0x514d554c;  // "QMUL"

// Step n turns version n into version n + 1. A released step never changes: add another.
// Times are microseconds since 1970. A NULL expire_time means never.
constexpr const char* kUpgradeSteps[] = {R"sql(
CREATE TABLE users (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  -- NULL means the configured default.
  max_stored_bytes INTEGER,
  max_queued_jobs INTEGER,
  max_streams INTEGER,
  -- The sum over matrices and uploads, kept by the triggers below.
  stored_bytes INTEGER NOT NULL DEFAULT 0,
  core_seconds REAL NOT NULL DEFAULT 0,
  uploaded_bytes INTEGER NOT NULL DEFAULT 0,
  downloaded_bytes INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO users (id, name) VALUES (1, 'local');

CREATE TABLE tokens (
  id TEXT PRIMARY KEY,
  sha256 TEXT NOT NULL UNIQUE,
  role TEXT NOT NULL,
  user INTEGER REFERENCES users,
  create_time INTEGER NOT NULL,
  revoke_time INTEGER
) STRICT;

CREATE TABLE matrices (
  id TEXT PRIMARY KEY,
  user INTEGER NOT NULL REFERENCES users,
  name TEXT,
  rows INTEGER NOT NULL,
  columns INTEGER NOT NULL,
  entries INTEGER NOT NULL,
  stored_bytes INTEGER NOT NULL,
  -- The part of stored_bytes that its order file takes; 0 if it has none.
  order_bytes INTEGER NOT NULL,
  -- For a scratch matrix, the pool that holds it.
  pool TEXT,
  job TEXT,
  create_time INTEGER NOT NULL,
  -- 0 once it is deleted. The row stays while a job or a download needs it.
  expire_time INTEGER
) STRICT, WITHOUT ROWID;
CREATE INDEX matrices_by_age ON matrices (user, create_time);
CREATE INDEX matrices_by_name ON matrices (user, name) WHERE name IS NOT NULL;
CREATE INDEX matrices_by_expiry ON matrices (expire_time) WHERE expire_time IS NOT NULL;
CREATE INDEX matrices_by_pool ON matrices (pool) WHERE pool IS NOT NULL;

CREATE TABLE uploads (
  id TEXT PRIMARY KEY,
  user INTEGER NOT NULL REFERENCES users,
  -- The id that the matrix will have, which names the file.
  matrix TEXT NOT NULL UNIQUE,
  -- A quadmul.v1.CreateUploadRequest.
  request BLOB NOT NULL,
  request_id TEXT,
  -- How much of the file is on stable storage.
  stored_bytes INTEGER NOT NULL DEFAULT 0,
  -- NULL until the commit.
  committed_entries INTEGER,
  expire_time INTEGER
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX uploads_by_request ON uploads (user, request_id) WHERE request_id IS NOT NULL;
CREATE INDEX uploads_open ON uploads (user) WHERE committed_entries IS NULL;
CREATE INDEX uploads_by_expiry ON uploads (expire_time) WHERE expire_time IS NOT NULL;

CREATE TABLE jobs (
  id TEXT NOT NULL UNIQUE,
  user INTEGER NOT NULL REFERENCES users,
  request_id TEXT,
  request_sha256 TEXT NOT NULL,
  result_name TEXT,
  -- A quadmul.v1.ResultOptions.
  result BLOB NOT NULL,
  pool_failures INTEGER NOT NULL DEFAULT 0,
  create_time INTEGER NOT NULL,
  deadline INTEGER,
  end_time INTEGER,
  -- A quadmul.v1.Job.
  job BLOB NOT NULL
) STRICT;
CREATE UNIQUE INDEX jobs_by_request ON jobs (user, request_id) WHERE request_id IS NOT NULL;
CREATE INDEX jobs_by_age ON jobs (user, create_time);
CREATE INDEX jobs_by_end ON jobs (end_time, user, result_name);

CREATE TRIGGER matrix_added AFTER INSERT ON matrices BEGIN
  UPDATE users SET stored_bytes = stored_bytes + new.stored_bytes WHERE id = new.user;
END;
CREATE TRIGGER matrix_resized AFTER UPDATE OF stored_bytes ON matrices BEGIN
  UPDATE users SET stored_bytes = stored_bytes + new.stored_bytes - old.stored_bytes
    WHERE id = new.user;
END;
CREATE TRIGGER matrix_removed AFTER DELETE ON matrices BEGIN
  UPDATE users SET stored_bytes = stored_bytes - old.stored_bytes WHERE id = old.user;
END;
CREATE TRIGGER upload_resized AFTER UPDATE OF stored_bytes ON uploads BEGIN
  UPDATE users SET stored_bytes = stored_bytes + new.stored_bytes - old.stored_bytes
    WHERE id = new.user;
END;
CREATE TRIGGER upload_removed AFTER DELETE ON uploads BEGIN
  UPDATE users SET stored_bytes = stored_bytes - old.stored_bytes WHERE id = old.user;
END;
)sql",
                                         R"sql(
-- A quadmul.v1.ValueType.
ALTER TABLE matrices ADD COLUMN value_type INTEGER NOT NULL DEFAULT 1;

ALTER TABLE users ADD COLUMN weight REAL NOT NULL DEFAULT 1;
-- Core-seconds that fade with time, as they stood at recent_time.
ALTER TABLE users ADD COLUMN recent_core_seconds REAL NOT NULL DEFAULT 0;
ALTER TABLE users ADD COLUMN recent_time INTEGER NOT NULL DEFAULT 0;

-- Starts that do not count toward any limit on attempts.
ALTER TABLE jobs ADD COLUMN excused_attempts INTEGER NOT NULL DEFAULT 0;

-- What a row costs that the storage quota does not count. 512 bytes cover its fixed fields and its
-- entries in indexes, which also repeat names and request ids.
ALTER TABLE jobs ADD COLUMN record_bytes INTEGER AS (
  512 + length(job) + 3 * length(result) + 2 * length(CAST(coalesce(request_id, '') AS BLOB)));
-- An open upload has the last block of its file besides, and a long request a page of its own.
ALTER TABLE uploads ADD COLUMN record_bytes INTEGER AS (
  512 + 3 * length(request) + 4096 * ((committed_entries IS NULL) + (length(request) > 700)));
-- A scratch matrix that is lost has the pool '-', and no longer counts toward the quota.
ALTER TABLE matrices ADD COLUMN record_bytes INTEGER AS (
  iif(pool = '-' AND expire_time > 0, 1024, 0));
-- The sum of those three, kept by the triggers below.
ALTER TABLE users ADD COLUMN record_bytes INTEGER NOT NULL DEFAULT 0;
UPDATE users SET record_bytes =
  (SELECT coalesce(sum(jobs.record_bytes), 0) FROM jobs WHERE user = users.id) +
  (SELECT coalesce(sum(matrices.record_bytes), 0) FROM matrices WHERE user = users.id);
UPDATE users SET record_bytes = record_bytes + sums.bytes
  FROM (SELECT user, sum(record_bytes) AS bytes FROM uploads GROUP BY user) AS sums
  WHERE sums.user = users.id;

-- 0 if it is open, or was committed under version 1.
ALTER TABLE uploads ADD COLUMN commit_time INTEGER NOT NULL DEFAULT 0;
CREATE INDEX uploads_committed ON uploads (user, commit_time) WHERE committed_entries IS NOT NULL;
CREATE INDEX jobs_ended ON jobs (user, end_time) WHERE end_time IS NOT NULL;
CREATE INDEX matrices_lost ON matrices (user, create_time) WHERE pool = '-' AND expire_time > 0;

CREATE TRIGGER job_record_added AFTER INSERT ON jobs BEGIN
  UPDATE users SET record_bytes = record_bytes + new.record_bytes WHERE id = new.user;
END;
CREATE TRIGGER job_record_resized AFTER UPDATE ON jobs BEGIN
  UPDATE users SET record_bytes = record_bytes + new.record_bytes - old.record_bytes
    WHERE id = new.user;
END;
CREATE TRIGGER job_record_removed AFTER DELETE ON jobs BEGIN
  UPDATE users SET record_bytes = record_bytes - old.record_bytes WHERE id = old.user;
END;
CREATE TRIGGER upload_record_added AFTER INSERT ON uploads BEGIN
  UPDATE users SET record_bytes = record_bytes + new.record_bytes WHERE id = new.user;
END;
CREATE TRIGGER upload_record_resized AFTER UPDATE ON uploads BEGIN
  UPDATE users SET record_bytes = record_bytes + new.record_bytes - old.record_bytes
    WHERE id = new.user;
END;
CREATE TRIGGER upload_record_removed AFTER DELETE ON uploads BEGIN
  UPDATE users SET record_bytes = record_bytes - old.record_bytes WHERE id = old.user;
END;
-- No matrix is lost when it is added.
CREATE TRIGGER matrix_record_resized AFTER UPDATE ON matrices
  WHEN new.record_bytes != old.record_bytes BEGIN
  UPDATE users SET record_bytes = record_bytes + new.record_bytes - old.record_bytes
    WHERE id = new.user;
END;
CREATE TRIGGER matrix_record_removed AFTER DELETE ON matrices BEGIN
  UPDATE users SET record_bytes = record_bytes - old.record_bytes WHERE id = old.user;
END;
)sql"};

constexpr int64_t kCatalogVersion = std::size(kUpgradeSteps);

}  // namespace

int64_t CatalogVersion(Database& catalog) {
  if (catalog.QueryNumber("SELECT count(*) FROM sqlite_schema") == 0) return 0;
  if (catalog.QueryNumber("PRAGMA application_id") != kApplicationId) {
    throw Error(Code::kFailedPrecondition, "the catalog is another program's database");
  }
  const int64_t version = catalog.QueryNumber("PRAGMA user_version");
  if (version < 1 || version > kCatalogVersion) {
    throw Error(Code::kFailedPrecondition,
                Cat("the catalog has version ", version, ", but this server reads only up to ",
                    kCatalogVersion, "; install a later quadmul"));
  }
  return version;
}

void UpgradeCatalog(Database& catalog) {
  if (CatalogVersion(catalog) == kCatalogVersion) return;
  catalog.Transact(Durability::kSynced, [&] {
    for (int64_t step = CatalogVersion(catalog); step < kCatalogVersion; ++step) {
      catalog.RunScript(kUpgradeSteps[step]);
    }
    catalog.RunScript(Cat("PRAGMA application_id = ", kApplicationId,
                          "; PRAGMA user_version = ", kCatalogVersion));
  });
}

}  // namespace quadmul::server
