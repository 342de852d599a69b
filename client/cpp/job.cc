#include "quadmul/job.h"

#include <cmath>
#include <utility>

#include "client/core/jobs.h"
#include "client/core/matrices.h"
#include "client/core/message_fields.h"
#include "client/cpp/access.h"

namespace quadmul {
namespace {

static_assert(static_cast<int>(JobState::kCancelled) == v1::JOB_STATE_CANCELLED);

v1::Report DecodeReport(const std::string& encoded) {
  v1::Report report;
  if (!report.ParseFromString(encoded)) throw Error(Code::kInternal, "a report is damaged");
  return report;
}

Progress ProgressOf(const v1::Job& job) {
  return {static_cast<JobState>(job.state()), static_cast<int64_t>(job.queue_position()),
          job.progress().phase(), job.progress().fraction()};
}

Iteration IterationOf(const v1::Iteration& step) {
  return {step.stage(),
          static_cast<int64_t>(step.step()),
          step.residual(),
          step.tau(),
          static_cast<int64_t>(step.block_products()),
          static_cast<int64_t>(step.entries()),
          step.seconds()};
}

}  // namespace

std::optional<double> Report::Number(const std::string& path) const {
  return client::NumberAt(DecodeReport(encoded_), path);
}

std::optional<std::string> Report::Text(const std::string& path) const {
  return client::TextAt(DecodeReport(encoded_), path);
}

std::string Report::Json() const { return client::ToJson(DecodeReport(encoded_)).Text(); }

double Report::error_bound() const { return Number("error_bound").value_or(NAN); }
double Report::measured_error() const { return Number("measured_error").value_or(NAN); }
double Report::tau() const { return Number("tau").value_or(NAN); }
double Report::trace() const { return Number("trace").value_or(NAN); }
double Report::frobenius_norm() const { return Number("frobenius_norm").value_or(NAN); }

std::vector<std::string> Report::warnings() const {
  const v1::Report report = DecodeReport(encoded_);
  return {report.warnings().begin(), report.warnings().end()};
}

Progress Job::Poll() const { return ProgressOf(client::GetJob(state_->connection, id_)); }

Result Job::Wait(const ProgressCallback& on_progress) const {
  return internal::Access::MakeResult(
      state_, client::AwaitJob(state_->connection, id_, internal::ObserverFor(on_progress)));
}

void Job::Cancel() const { client::CancelJob(state_->connection, id_); }

namespace internal {

v1::Report Access::Decode(const Report& report) { return DecodeReport(report.encoded_); }

Job Access::MakeJob(SharedState state, std::string id) {
  Job job;
  job.state_ = std::move(state);
  job.id_ = std::move(id);
  return job;
}

Result Access::MakeResult(const SharedState& state, const v1::Report& report) {
  Result result;
  result.report.encoded_ = report.SerializeAsString();
  if (!report.result_id().empty()) {
    result.matrix = MakeMatrix(state, client::GetMatrix(state->connection, report.result_id()));
  }
  return result;
}

client::JobObserver ObserverFor(const ProgressCallback& on_progress) {
  if (!on_progress) return {};
  return [&on_progress](const v1::WatchJobResponse& update) {
    Progress progress = ProgressOf(update.job());
    if (update.iterations().empty()) on_progress(progress);
    for (const v1::Iteration& step : update.iterations()) {
      progress.iteration = IterationOf(step);
      on_progress(progress);
    }
  };
}

}  // namespace internal
}  // namespace quadmul
