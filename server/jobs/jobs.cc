#include "server/jobs/jobs.h"

#include <chrono>
#include <map>
#include <utility>

#include "common/strings.h"
#include "common/text.h"
#include "proto/operation_check.h"
#include "server/base/ids.h"
#include "server/base/log.h"

namespace quadmul::server {
namespace {

constexpr uint64_t kMaxJobRequestBytes = 1 << 20;
constexpr uint64_t kMaxListBytes = 2 << 20;
constexpr double kCheckCallerSeconds = 0.25;
// A job that was running at this many stops of the server may well be their cause.
constexpr uint64_t kMaxInterruptions = 20;

// A request that a later client repeats is still the same one.
std::string DigestOf(v1::SubmitJobRequest request) {
  request.clear_accept_complex();
  return Sha256(request.SerializeAsString());
}

}  // namespace

void Jobs::Recover(const Accounts& accounts) {
  for (JobRecord& record : table_.Unfinished()) {
    const auto job = std::make_shared<LiveJob>();
    job->user_name = accounts.Get(record.user).name;
    job->request_bytes = record.job.operation().ByteSizeLong();
    std::optional<Error> fault;
    if (record.job.attempts() >=
        record.pool_failures + record.excused_attempts + kMaxInterruptions) {
      fault.emplace(Code::kAborted, Cat("the server stopped ", kMaxInterruptions,
                                        " times while this job was running"));
    }
    try {
      for (const v1::Operand* operand : OperandsOf(*record.job.mutable_operation())) {
        job->holds.push_back(matrices_.HoldAgain(operand->matrix()));
      }
      job->state = matrices_.HoldState(record.job.id());
    } catch (const Error& error) {
      fault = error;
    }
    job->record = std::move(record);
    scheduler_.Add(job);
    if (fault) scheduler_.Fail(job, *fault);
  }
}

JobHandle Jobs::Prepare(const User& user, const v1::SubmitJobRequest& request) {
  auto job = std::make_shared<LiveJob>();
  job->user_name = user.name;
  job->record.user = user.id;
  job->record.create_time = env_.Now();
  job->record.job.set_id(NewId('j'));
  job->record.job.set_state(v1::JOB_STATE_QUEUED);
  SetTimestamp(job->record.create_time, job->record.job.mutable_create_time());
  JobRecord& record = job->record;
  v1::Operation& operation = *record.job.mutable_operation() = request.operation();
  std::map<std::string, MatrixHold> named;
  const auto hold = [&](const std::string& reference) {
    MatrixHold& held = named[reference];
    if (held == nullptr) held = matrices_.Hold(user, reference);
    return held;
  };
  const auto shape = CheckOperation(operation, [&](const std::string& reference) {
    const MatrixHold matrix = hold(reference);
    return Dimensions{matrix->rows, matrix->columns};
  });
  for (v1::Operand* operand : OperandsOf(operation)) {
    operand->set_matrix(job->holds.emplace_back(hold(operand->matrix()))->id);
  }
  // Such a caller would take the real part of a trace for all of it.
  if (!request.accept_complex() && (operation.has_measure() || operation.has_trace_product())) {
    for (const MatrixHold& operand : job->holds) RefuseIfComplex(*operand);
  }
  if (shape) {
    CheckDimensions(shape->rows, shape->columns, settings_.limits);
    record.result = request.result();
  }
  record.deadline = After(record.create_time, request.timeout_seconds());
  job->request_bytes = operation.ByteSizeLong();
  return job;
}

v1::Job Jobs::Submit(const User& user, const v1::SubmitJobRequest& request) {
  CheckRequestId(request.request_id());
  CheckMatrixName(request.result().name());
  CheckLifetime(request.result().lifetime_seconds(), settings_.lifetimes);
  CheckSeconds("timeout_seconds", request.timeout_seconds());
  CheckRequestSize(request.ByteSizeLong(), kMaxJobRequestBytes);
  const std::string digest = DigestOf(request);

  const std::lock_guard lock(submit_mutex_);
  if (const auto id = table_.FindRequest(user.id, request.request_id(), digest)) {
    return Get(user, *id);
  }
  const JobHandle job = Prepare(user, request);
  scheduler_.RequirePlace(user, job->request_bytes);
  table_.catalog().Transact(Durability::kSynced, [&] {
    matrices_.RequireFreeName(user.id, job->record.result.name());
    table_.Insert(job->record, request.request_id(), digest);
  });
  LogInfo(Cat("user=", user.name, " job=", job->record.job.id(),
              " accepted: ", OperationName(request.operation())));
  return scheduler_.Add(job);
}

JobHandle Jobs::Find(const User& user, const std::string& id) {
  if (id.empty()) throw Error(Code::kInvalidArgument, "the request names no job");
  if (JobHandle job = scheduler_.Find(user.id, id)) return job;
  auto record = table_.Find(user.id, id);
  if (record && !HasEnded(record->job)) {
    // It is between the catalog and the scheduler.
    const std::lock_guard lock(submit_mutex_);
    if (JobHandle job = scheduler_.Find(user.id, id)) return job;
    record = table_.Find(user.id, id);
  }
  if (!record) throw Error(Code::kNotFound, "there is no job " + Quoted(id));
  auto job = std::make_shared<LiveJob>();
  job->record = std::move(*record);
  return job;
}

v1::Job Jobs::Get(const User& user, const std::string& id) {
  return scheduler_.Describe(Find(user, id));
}

v1::ListJobsResponse Jobs::List(const User& user, const v1::ListJobsRequest& request) {
  const Page page(request.page_size(), request.page_token());
  v1::ListJobsResponse response;
  uint64_t seen = 0;
  uint64_t bytes = 0;
  Micros last = 0;
  for (const JobTable::Entry& entry : table_.List(user.id, page, request.active_only())) {
    if (seen++ == page.size || bytes > kMaxListBytes) {
      response.set_next_page_token(Page::Token(last));
      break;
    }
    last = entry.create_time;
    v1::Job job;
    try {
      job = Get(user, entry.id);
    } catch (const Error& error) {
      if (error.code() != Code::kNotFound) throw;
      continue;  // Its record has just expired.
    }
    if (request.active_only() && HasEnded(job)) continue;
    if (job.has_report()) {
      job.mutable_report()->clear_workers();
      job.mutable_report()->clear_iterations();
    }
    bytes += job.ByteSizeLong();
    *response.add_jobs() = job;
  }
  return response;
}

v1::Job Jobs::Cancel(const User& user, const std::string& id) {
  const JobHandle job = Find(user, id);
  scheduler_.Cancel(job);
  return scheduler_.Describe(job);
}

void Jobs::Watch(const User& user, const std::string& id, const CheckCaller& check_caller,
                 const std::function<void(const v1::WatchJobResponse&)>& send) {
  const JobHandle job = Find(user, id);
  auto sent_time = std::chrono::steady_clock::now();
  for (WatchCursor cursor;; check_caller()) {
    const std::chrono::duration<double> silence = std::chrono::steady_clock::now() - sent_time;
    // The heartbeat is the same state again.
    if (silence.count() >= settings_.heartbeat_seconds) cursor.version = WatchCursor().version;
    const auto news = scheduler_.Await(job, cursor, kCheckCallerSeconds);
    if (!news) continue;
    send(*news);
    sent_time = std::chrono::steady_clock::now();
    if (HasEnded(news->job())) return;
  }
}

void Jobs::StoreScratch(const User& user, const MatrixHold& matrix,
                        const CheckCaller& check_caller) {
  const JobHandle job = scheduler_.AddStoring(user, matrix);
  try {
    for (WatchCursor cursor;; check_caller()) {
      const auto news = scheduler_.Await(job, cursor, kCheckCallerSeconds);
      // Another download may have stored it, or it may have been lost with the pool.
      if (matrices_.Usable(matrix->id).pool.empty()) break;
      if (news && HasEnded(news->job())) {
        throw Error(static_cast<Code>(news->job().error().code()), news->job().error().message());
      }
    }
  } catch (...) {
    scheduler_.Cancel(job);
    throw;
  }
  scheduler_.Cancel(job);
}

}  // namespace quadmul::server
