#include "server/rpc/service.h"

#include "common/version.h"
#include "server/base/periodic.h"
#include "server/store/selection.h"

namespace quadmul::server {
namespace {

IndexRuns RunsOf(const v1::IndexSet& set, uint64_t size, const char* field) {
  return {{set.bounds().data(), static_cast<size_t>(set.bounds_size())}, size, field};
}

}  // namespace

Service::Service(Env& env, const Settings& settings)
    : settings(settings),
      store(env, settings.data, Store::Access::kServer),
      accounts(store, settings.limits.quota),
      quotas(store, accounts, settings.limits.min_free_bytes),
      pools(settings.pool),
      matrices(store, settings.lifetimes,
               [this](const std::string& id) {
                 for (const auto& session : pools.Ready()) session->Forget(id);
               }),
      uploads({store, quotas, matrices, settings}, accounts),
      records(store, accounts, quotas, settings),
      job_table(store.catalog(), records),
      scheduler(env, job_table, settings),
      jobs(env, job_table, scheduler, matrices, settings),
      dispatcher({store, accounts, quotas, matrices, scheduler, settings}, pools) {
  pools.Subscribe([this](const Pools::Change& change) {
    Session& session = change.session;
    matrices.SetAttached(session.name(), change.ready);
    change.ready ? scheduler.AddPool(session.name(), session.status())
                 : scheduler.ClosePool(session.name());
  });
  if (!settings.pool.external)
    supervisor = std::make_unique<Supervisor>(settings, pools, scheduler);
  // Before the first sweep, as the jobs hold deleted matrices.
  jobs.Recover(accounts);
  janitor_ = Periodically(1, "clean up", [this] { Sweep(); });
}

void Service::Sweep() {
  Attempt("remove matrices", [&] { matrices.Sweep(); });
  Attempt("expire uploads", [&] { uploads.Sweep(); });
  Attempt("read the users' weights", [&] { scheduler.SyncShares(); });
  Attempt("record the failure of a job", [&] { scheduler.RecordFailures(); });
  Attempt("forget records", [&] { records.Sweep(); });
  store.Tidy();
}

v1::Status Service::Status(const User& user) {
  v1::Status status;
  status.set_version(kVersion);
  for (const auto& session : pools.Ready()) {
    v1::PoolStatus& pool = *status.add_pools() = session->status();
    pool.set_running_jobs(scheduler.JobsIn(session->name()));
    if (!status.has_pool() || pool.memory_bytes() > status.pool().memory_bytes()) {
      *status.mutable_pool() = pool;
    }
  }
  const Scheduler::Counts counts = scheduler.counts();
  status.set_queued_jobs(counts.queued);
  status.set_running_jobs(counts.running);
  const Usage used = accounts.UsageOf(user.id);
  v1::Usage& usage = *status.mutable_usage();
  usage.set_user(user.name);
  usage.set_stored_bytes(used.stored_bytes);
  usage.set_core_seconds(used.core_seconds);
  usage.set_uploaded_bytes(used.uploaded_bytes);
  usage.set_downloaded_bytes(used.downloaded_bytes);
  usage.set_max_stored_bytes(user.quota.max_stored_bytes);
  usage.set_max_queued_jobs(user.quota.max_queued_jobs);
  usage.set_max_streams(user.quota.max_streams);
  usage.set_weight(user.weight);
  usage.set_recent_core_seconds(scheduler.RecentCoreSeconds(user.id));
  return status;
}

void Service::Download(const User& user, const v1::DownloadMatrixRequest& request,
                       const Jobs::CheckCaller& check_caller, const PanelSink& sink) {
  const MatrixHold matrix = matrices.Hold(user, request.matrix());
  if (!request.accept_complex()) RefuseIfComplex(*matrix);
  v1::RowRange rows = request.rows();
  if (!request.has_rows()) rows.set_row_count(matrix->rows);
  CheckRowRange(rows, *matrix);
  IndexRuns only_rows;
  IndexRuns only_columns;
  if (request.has_only_rows()) only_rows = RunsOf(request.only_rows(), matrix->rows, "only_rows");
  if (request.has_only_columns()) {
    only_columns = RunsOf(request.only_columns(), matrix->columns, "only_columns");
  }
  if (!matrix->pool.empty()) jobs.StoreScratch(user, matrix, check_caller);
  const PanelReader reader = matrices.Open(*matrix);
  if (!request.has_only_rows() && !request.has_only_columns()) return reader.ReadRows(rows, sink);
  ReadSelection(reader, rows, only_rows, only_columns, sink);
}

void Service::Drain() {
  draining_ = true;
  scheduler.Drain();
}

void Service::RequireOpen() const {
  if (draining_) throw Error(Code::kUnavailable, "the server is stopping; try again shortly");
}

bool Service::Idle() { return scheduler.counts().running == 0 && quotas.OpenStreams() == 0; }

void Service::Stop() {
  Drain();
  dispatcher.Stop();
  if (supervisor != nullptr) supervisor->Stop();
  pools.Close();
}

}  // namespace quadmul::server
