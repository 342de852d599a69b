#include "client/cli/service_commands.h"

#include <fmt/core.h>

#include <optional>

#include "client/cli/job_outputs.h"
#include "client/cli/options.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/core/jobs.h"
#include "client/core/message_fields.h"
#include "client/core/retry.h"
#include "common/text.h"
#include "proto/operation_check.h"

namespace quadmul::cli {
namespace {

std::string StateText(const v1::Job& job) { return client::TextAt(job, "state").value_or(""); }

std::string DetailOf(const v1::Job& job) {
  if (job.state() == v1::JOB_STATE_QUEUED) return Cat("place ", job.queue_position());
  if (job.state() == v1::JOB_STATE_RUNNING) {
    return fmt::format("{} {:.0f}%", job.progress().phase(), 100 * job.progress().fraction());
  }
  return job.has_error() ? job.error().message() : job.report().result_id();
}

void ShowJobs(Session& session) {
  const auto jobs = client::ListJobs(session.connection(), session.arguments().Has("--active"));
  Table table = {{"ID", "OPERATION", "SUBMITTED", "STATE", "DETAIL"}};
  for (const v1::Job& job : jobs) {
    table.push_back({job.id(), OperationName(job.operation()),
                     TimeText(job.create_time().seconds()), StateText(job), DetailOf(job)});
  }
  session.Answer(client::ToJsonArray(jobs), TableText(table));
}

void FollowJob(Session& session) {
  const v1::Job job = client::GetJob(session.connection(), session.arguments().Text("JOB"));
  std::optional<JobOutputs> outputs;
  if (session.arguments().Has("--output")) outputs.emplace(session, job.operation());
  const v1::Report report =
      client::AwaitJob(session.connection(), job.id(), ShowJob(session.console()));
  if (outputs) {
    if (report.result_id().empty()) throw Error(Code::kInvalidArgument, "the job made no matrix");
    outputs->Deliver(job.operation(), report);
  }
  PrintReport(session, OperationName(job.operation()), report);
}

void StopJob(Session& session) {
  const v1::Job job = client::CancelJob(session.connection(), session.arguments().Text("JOB"));
  session.Answer(client::ToJson(job).Text(), job.id() + " " + StateText(job) + "\n");
}

std::string PoolText(const v1::PoolStatus& pool) {
  return Cat(Counted(pool.ranks(), "rank"), ", ", Counted(pool.threads(), "thread"), ", ",
             FormatBytes(pool.memory_bytes()), ", ", pool.kernel(), " kernel");
}

void ShowStatus(Session& session) {
  const v1::Status status = client::CallWithRetry(session.connection(), v1::GetStatusRequest());
  const v1::Usage& usage = status.usage();
  const auto limit = [](uint64_t most) { return most == 0 ? "unlimited" : Grouped(most); };
  Table table = {{"version", status.version()}};
  for (const v1::PoolStatus& pool : status.pools()) {
    table.push_back({"pool", Cat(PoolText(pool), " (", pool.name(), ", ",
                                 Counted(pool.running_jobs(), "job"), ")")});
  }
  // A server of the first release has no list.
  if (status.pools().empty()) {
    table.push_back(
        {"pool", status.has_pool() ? PoolText(status.pool()) : "none attached; jobs wait for one"});
  }
  const Table rest = {
      {"jobs", Cat(status.running_jobs(), " running, ", status.queued_jobs(), " queued")},
      {"user", usage.user()},
      {"stored",
       FormatBytes(usage.stored_bytes()) +
           (usage.max_stored_bytes() == 0 ? "" : " of " + FormatBytes(usage.max_stored_bytes()))},
      {"used",
       fmt::format("{:.1f} core-seconds, {} up, {} down", usage.core_seconds(),
                   FormatBytes(usage.uploaded_bytes()), FormatBytes(usage.downloaded_bytes()))},
      {"share", fmt::format("weight {:g}, {:.1f} recent core-seconds", usage.weight(),
                            usage.recent_core_seconds())},
      {"quotas", Cat(limit(usage.max_queued_jobs()), " queued jobs, ", limit(usage.max_streams()),
                     " streams")}};
  table.insert(table.end(), rest.begin(), rest.end());
  session.Answer(client::ToJson(status).Text(), TableText(table));
}

}  // namespace

Commands ServiceCommands() {
  const Options job = {{"JOB", Takes::kText, "", "The job's id.", "", true}};
  const Options active = {{"--active", Takes::kNothing, "", "Only queued and running jobs."}};
  const Options serving = {
      {"--data", Takes::kFile, "DIR", "Where matrices and the catalog are kept."},
      {"--listen", Takes::kText, "ADDRESS", "unix:PATH or HOST:PORT."},
      {"--config", Takes::kFile, "FILE", "The configuration file."},
      {"--ranks", Takes::kNumber, "R", "The MPI ranks of the pool."},
      {"--threads", Takes::kNumber, "T", "The threads of each rank."}};
  return {
      {"jobs", "List your jobs", "", Join(active, ServiceOptions()), "--active", ShowJobs},
      {"watch", "Follow a job to its end, and print its report",
       "Ctrl-C stops watching and leaves the job running.",
       Join(job, OutputOptions(false, /*several=*/true), ServiceOptions()),
       "\"$(quadmul multiply S S --sigma 1e-6 --detach)\" -o square.mtx", FollowJob},
      {"cancel", "Stop a job, and print its state", "A job that has ended stays as it is.",
       Join(job, ServiceOptions()), "j-5f0c2a9e41d7486b93e1c07a6d2b8f34", StopJob},
      {"status", "Describe the service, its pools and your usage", "", ServiceOptions(),
       "--server unix:quadmul.sock", ShowStatus},
      {"serve", "Run a service and its pool until stopped",
       "This runs quadmul-server, whose --help lists all options.", serving,
       "--data store --listen unix:quadmul.sock --ranks 2"},
      {"admin",
       "Manage a service's users, tokens and quotas",
       "This runs quadmul-server admin, whose --help lists its commands.",
       {},
       "--help"},
  };
}

}  // namespace quadmul::cli
