#include "server/jobs/job_table.h"

#include "common/error.h"
#include "common/strings.h"

namespace quadmul::server {
namespace {

std::string SelectJobs(const char* condition) {
  return std::string(
             "SELECT user, pool_failures, create_time, deadline, end_time, job, result, id, "
             "excused_attempts FROM jobs WHERE ") +
         condition;
}

JobRecord JobFromRow(const Row& row) {
  JobRecord record{
      {}, row[0].integer, {}, row[1].count(), row[2].integer, row[3].integer, row[4].integer};
  record.excused_attempts = row[8].count();
  if (!record.job.ParseFromString(row[5].text) || !record.result.ParseFromString(row[6].text)) {
    throw Error(Code::kDataLoss, "the catalog's record of the job " + row[7].text + " is damaged");
  }
  return record;
}

}  // namespace

void JobTable::Insert(const JobRecord& record, const std::string& request_id,
                      const std::string& request_sha256) {
  records_.Add(record.user, [&] {
    catalog_.Query(
        "INSERT INTO jobs (id, user, request_id, request_sha256, result_name, result, create_time, "
        "deadline, job) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {record.job.id(), record.user, Value::OrNull(request_id), request_sha256,
         Value::OrNull(record.result.name()), Value::Blob(record.result.SerializeAsString()),
         record.create_time, Value::OrNull(record.deadline),
         Value::Blob(record.job.SerializeAsString())});
  });
}

void JobTable::Update(const JobRecord& record) {
  catalog_.Query(
      "UPDATE jobs SET pool_failures = ?, excused_attempts = ?, end_time = ?, job = ? WHERE id = ?",
      {record.pool_failures, record.excused_attempts, Value::OrNull(record.end_time),
       Value::Blob(record.job.SerializeAsString()), record.job.id()});
}

std::optional<JobRecord> JobTable::Find(int64_t user, const std::string& id) const {
  const auto row = catalog_.QueryRow(SelectJobs("id = ? AND user = ?"), {id, user});
  if (!row) return std::nullopt;
  return JobFromRow(*row);
}

std::optional<std::string> JobTable::FindRequest(int64_t user, const std::string& request_id,
                                                 const std::string& request_sha256) const {
  const auto row = catalog_.QueryRow(
      "SELECT id, request_sha256 FROM jobs WHERE user = ? AND request_id = ?", {user, request_id});
  if (!row) return std::nullopt;
  if ((*row)[1].text == request_sha256) return (*row)[0].text;
  throw Error(Code::kAlreadyExists, "the request id " + Quoted(request_id) +
                                        " was used for a different request, the job " +
                                        (*row)[0].text);
}

std::vector<JobRecord> JobTable::Unfinished() const {
  std::vector<JobRecord> records;
  for (const Row& row : catalog_.Query(SelectJobs("end_time IS NULL ORDER BY create_time"))) {
    records.push_back(JobFromRow(row));
  }
  return records;
}

std::vector<JobTable::Entry> JobTable::List(int64_t user, const Page& page,
                                            bool active_only) const {
  const std::string source =
      active_only ? "jobs INDEXED BY jobs_by_end WHERE end_time IS NULL AND" : "jobs WHERE";
  std::vector<Entry> entries;
  for (const Row& row : catalog_.Query("SELECT id, create_time FROM " + source +
                                           " user = ? AND create_time > ? "
                                           "ORDER BY create_time LIMIT ?",
                                       {user, page.after, page.size + 1})) {
    entries.push_back({row[0].text, row[1].integer});
  }
  return entries;
}

}  // namespace quadmul::server
