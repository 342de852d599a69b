#include "client/core/jobs.h"

#include <google/protobuf/reflection.h>

#include <algorithm>
#include <set>
#include <utility>

#include "client/core/retry.h"
#include "common/error.h"
#include "common/random_id.h"
#include "common/strings.h"
#include "proto/operation_check.h"

namespace quadmul::client {
namespace {

template <typename Request>
Request RequestForJob(const std::string& job_id) {
  RequireUtf8("the job's id", job_id);
  Request request;
  request.set_job_id(job_id);
  return request;
}

// A stream that is joined again repeats the steps of the job's present attempt.
class StepFilter {
 public:
  void StartStream() { streamed_ = 0; }

  v1::WatchJobResponse WithoutRepeats(v1::WatchJobResponse update) {
    if (update.job().attempts() != attempt_) streamed_ = seen_ = 0;
    attempt_ = update.job().attempts();
    const int count = update.iterations_size();
    update.mutable_iterations()->DeleteSubrange(0, std::clamp(seen_ - streamed_, 0, count));
    streamed_ += count;
    seen_ = std::max(seen_, streamed_);
    return update;
  }

 private:
  uint64_t attempt_ = 0;
  int streamed_ = 0;
  int seen_ = 0;
};

}  // namespace

v1::Job SubmitJob(const Connection& connection, v1::SubmitJobRequest request) {
  RequireUtf8("the name", request.result().name());
  RequireUtf8("the request id", request.request_id());
  if (request.request_id().empty()) request.set_request_id(RandomId());
  request.set_accept_complex(true);
  return CallWithRetry(connection, request);
}

v1::Job GetJob(const Connection& connection, const std::string& job_id) {
  return CallWithRetry(connection, RequestForJob<v1::GetJobRequest>(job_id));
}

std::vector<v1::Job> ListJobs(const Connection& connection, bool active_only) {
  std::vector<v1::Job> jobs;
  v1::ListJobsRequest request;
  request.set_active_only(active_only);
  do {
    const v1::ListJobsResponse page = CallWithRetry(connection, request);
    jobs.insert(jobs.end(), page.jobs().begin(), page.jobs().end());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return jobs;
}

v1::Job CancelJob(const Connection& connection, const std::string& job_id) {
  return CallWithRetry(connection, RequestForJob<v1::CancelJobRequest>(job_id));
}

bool HasEnded(const v1::Job& job) {
  return job.state() == v1::JOB_STATE_SUCCEEDED || job.state() == v1::JOB_STATE_FAILED ||
         job.state() == v1::JOB_STATE_CANCELLED;
}

std::vector<std::string> ResultIdsOf(const v1::Operation& operation, const v1::Report& report) {
  std::vector<std::string> ids{report.result_id()};
  const std::vector<int> numbers = ExtraResultsOf(operation);
  const auto& access = *v1::Report::GetReflection();
  for (const int number : std::set(numbers.begin(), numbers.end())) {
    const auto* field = v1::Report::descriptor()->FindFieldByNumber(number);
    if (!field->is_repeated()) {
      ids.push_back(access.GetString(report, field));
      continue;
    }
    for (const std::string& id : access.GetRepeatedFieldRef<std::string>(report, field)) {
      if (std::ranges::find(ids, id) == ids.end()) ids.push_back(id);
    }
  }
  std::erase(ids, "");
  return ids;
}

v1::Report AwaitJob(const Connection& connection, const std::string& job_id,
                    const JobObserver& observe) {
  v1::Job job;
  StepFilter filter;
  Retry retry(connection);
  retry.Run([&] {
    filter.StartStream();
    connection.Watch(RequestForJob<v1::WatchJobRequest>(job_id), [&](const auto& update) {
      retry.NoteProgress();
      job = update.job();
      if (observe) observe(filter.WithoutRepeats(update));
    });
    if (!HasEnded(job))
      throw Error(Code::kUnavailable, "the service stopped reporting on " + job_id);
  });
  if (job.state() == v1::JOB_STATE_SUCCEEDED) return job.report();
  const auto code =
      job.error().code() == 0 ? Code::kUnknown : static_cast<Code>(job.error().code());
  throw Error(code, job.error().message());
}

v1::Report RunJob(const Connection& connection, v1::SubmitJobRequest request,
                  const JobObserver& observe) {
  const std::string job_id = SubmitJob(connection, std::move(request)).id();
  try {
    return AwaitJob(connection, job_id, observe);
  } catch (...) {
    CallToCleanUp(connection, RequestForJob<v1::CancelJobRequest>(job_id));
    throw;
  }
}

}  // namespace quadmul::client
